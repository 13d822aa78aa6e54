import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cleanMatches } from '../../../core/formats/clean-matches.ts';

test('keeps the first of each match between two finite keypoints', () => {
  const index = fc.oneof({ arbitrary: fc.nat(11), weight: 20 }, fc.constantFrom(2 ** 31, 2 ** 32 - 1));
  const first = Float32Array.from({ length: 20 }, (_, i) => (i === 7 ? NaN : i));
  const second = Float32Array.from({ length: 16 }, (_, i) => (i === 4 ? Infinity : i));
  const property = fc.property(fc.array(fc.tuple(index, index), { maxLength: 200, size: 'max' }), (matches) => {
    const valid = matches.filter(([a, b]) => a < 10 && a !== 3 && b < 8 && b !== 2);
    const expected = [...new Map(valid.map((match) => [String(match), match])).values()].flat();
    expect([...cleanMatches(Uint32Array.from(matches.flat()), first, second)]).toEqual(expected);
  });
  fc.assert(property, { seed: 1 });
});
