import { expect, test } from 'vitest';
import { DamagedObjectError, decodeColumns, encodeColumns } from '../../../core/formats/columns.ts';

const VALUE = {
  names: ['a b', '東京'],
  cost: Infinity,
  nested: [
    { flags: Uint8Array.of(1, 2, 3), xs: Float64Array.of(9, 0.1, NaN).subarray(1), none: new Int32Array(), noise: NaN },
  ],
};

test('comes back as it went in, at any alignment', () => {
  const bytes = encodeColumns(VALUE);
  expect(decodeColumns('object', bytes)).toEqual(VALUE);
  expect(decodeColumns('object', Uint8Array.of(0, ...bytes).subarray(1))).toEqual(VALUE);
});

test('any changed or missing byte is noticed', () => {
  const bytes = encodeColumns(VALUE);
  bytes.forEach((byte, at) => {
    expect(() => decodeColumns('object', bytes.with(at, byte ^ 4))).toThrow(DamagedObjectError);
    expect(() => decodeColumns('object', bytes.slice(0, at))).toThrow('object is damaged');
  });
});
