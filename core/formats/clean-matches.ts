import type { OnSkipped } from './skipped.ts';

/** Slots of the hash table, kept between calls so that a pair allocates nothing but its result. */
let scratch = new Int32Array(0);

/**
 * The matches (index in the first image, in the second, ...) without those that name a keypoint that is absent or not
 * finite, and without repeats. The order is kept, and so are different matches that share one keypoint.
 */
export function cleanMatches(
  matches: Uint32Array,
  keypoints1: Float32Array | Float64Array,
  keypoints2: Float32Array | Float64Array,
): Uint32Array {
  const count1 = keypoints1.length >>> 1;
  const count2 = keypoints2.length >>> 1;
  const kept = new Uint32Array(matches.length);
  let length = 0;
  for (let i = 0; i + 1 < matches.length; i += 2) {
    const a = matches[i];
    const b = matches[i + 1];
    if (a >= count1 || b >= count2) continue;
    if (!Number.isFinite(keypoints1[2 * a] + keypoints1[2 * a + 1] + keypoints2[2 * b] + keypoints2[2 * b + 1]))
      continue;
    kept[length++] = a;
    kept[length++] = b;
  }
  length = dropRepeats(kept, length);
  return length === kept.length ? kept : kept.slice(0, length);
}

/** Drops, in place, what `cleanMatches` would and that shows without the keypoints themselves. */
export function sieveMatches(matches: Uint32Array, count1: number, count2: number, onSkipped: OnSkipped): Uint32Array {
  let inRange = 0;
  for (let i = 0; i + 1 < matches.length; i += 2) {
    if (matches[i] >= count1 || matches[i + 1] >= count2) continue;
    matches[inRange++] = matches[i];
    matches[inRange++] = matches[i + 1];
  }
  const length = dropRepeats(matches, inRange);
  onSkipped('matches with an index out of range', (matches.length - inRange) / 2);
  onSkipped('repeated matches', (inRange - length) / 2);
  return matches.subarray(0, length);
}

/** Among the first `end` values; returns how many are left. */
function dropRepeats(matches: Uint32Array, end: number): number {
  const bits = 32 - Math.clz32(end | 1);
  const slotCount = 2 ** bits;
  if (scratch.length < slotCount) scratch = new Int32Array(slotCount);
  const slots = scratch.fill(-1, 0, slotCount);
  let length = 0;
  for (let i = 0; i < end; i += 2) {
    const a = matches[i];
    const b = matches[i + 1];
    let slot = (Math.imul(a, 0x9e3779b1) + Math.imul(b, 0x85ebca6b)) >>> (32 - bits);
    while (slots[slot] >= 0 && (matches[slots[slot]] !== a || matches[slots[slot] + 1] !== b)) {
      slot = (slot + 1) & (slotCount - 1);
    }
    if (slots[slot] >= 0) continue;
    slots[slot] = length;
    matches[length++] = a;
    matches[length++] = b;
  }
  return length;
}
