export const MAX_ID = 2 ** 32 - 1;

export function isId(value: number): boolean {
  return Number.isInteger(value) && value >= 0 && value <= MAX_ID;
}

export function indicesById(ids: ArrayLike<number>): Map<number, number> {
  const indices = new Map<number, number>();
  for (let i = 0; i < ids.length; i++) indices.set(ids[i], i);
  return indices;
}

/** Image ids are below this number, and a pair's id is the lower id times this number plus the higher id. */
export const IMAGE_ID_LIMIT = 2147483647;

export function pairIdOf(firstId: number, secondId: number): bigint {
  return BigInt(Math.min(firstId, secondId)) * BigInt(IMAGE_ID_LIMIT) + BigInt(Math.max(firstId, secondId));
}
