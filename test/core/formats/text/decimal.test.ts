import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseDecimal } from '../../../../core/formats/text/decimal.ts';

const parse = (text, mark = '.') =>
  parseDecimal(Buffer.from(`9${text}9`), 1, 1 + Buffer.byteLength(text), mark.charCodeAt(0));

test('agrees with Number to the last bit', () => {
  const value = fc.oneof(
    fc.double(),
    fc.double({ min: -1e4, max: 1e4 }),
    fc.integer().map((n) => n / 977),
  );
  const property = fc.property(value, fc.nat(20), (number, digits) => {
    for (const text of [String(number), number.toFixed(digits), number.toExponential(digits)]) {
      expect(parse(text)).toBe(Number(text));
      expect(parse(text.replace('.', ','), ',')).toBe(Number(text));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('knows how other programs spell numbers', () => {
  const texts = ['+.5', '5.', '1E+003', '-nan(ind)', 'INF', '\u22122.5'];
  expect(texts.map((text) => parse(text))).toEqual([0.5, 5, 1000, NaN, Infinity, -2.5]);
});

test.for(['', '-', '.', '1e', '1e+', 'e5', '1.2.3', '0x10', '1,5', '12px', '--1'])('"%s" is no number', (text) => {
  expect(parse(text)).toBeUndefined();
});
