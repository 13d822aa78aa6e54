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
  const bits = 32 - Math.clz32(matches.length | 1);
  const slotCount = 2 ** bits;
  if (scratch.length < slotCount) scratch = new Int32Array(slotCount);
  const slots = scratch.fill(-1, 0, slotCount);
  const kept = new Uint32Array(matches.length);
  let length = 0;
  for (let i = 0; i + 1 < matches.length; i += 2) {
    const a = matches[i];
    const b = matches[i + 1];
    if (2 * a + 1 >= keypoints1.length || 2 * b + 1 >= keypoints2.length) continue;
    if (!Number.isFinite(keypoints1[2 * a] + keypoints1[2 * a + 1] + keypoints2[2 * b] + keypoints2[2 * b + 1]))
      continue;
    let slot = (Math.imul(a, 0x9e3779b1) + Math.imul(b, 0x85ebca6b)) >>> (32 - bits);
    while (slots[slot] >= 0 && (kept[slots[slot]] !== a || kept[slots[slot] + 1] !== b)) {
      slot = (slot + 1) & (slotCount - 1);
    }
    if (slots[slot] >= 0) continue;
    slots[slot] = length;
    kept[length++] = a;
    kept[length++] = b;
  }
  return length === kept.length ? kept : kept.slice(0, length);
}
