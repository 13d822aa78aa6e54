import { expect, test } from 'vitest';
import { encodePlyHeader, encodePlyVertices } from '../../../core/formats/ply.ts';

test('the vertices are laid out as the header says', () => {
  const header = Buffer.from(encodePlyHeader(2)).toString();
  expect(header).toMatch(/^ply\nformat binary_little_endian 1.0\nelement vertex 2\n(property .*\n)+end_header\n$/);
  const bytes = Buffer.from(encodePlyVertices([1, 2, 3, 4.5, 5, -6], Uint8Array.of(7, 8, 9, 10, 11, 255)));
  let at = bytes.length / 2;
  const second = {};
  for (const [, type, name] of header.matchAll(/property (\w+) (\w+)/g)) {
    second[name] = type === 'float' ? bytes.readFloatLE(at) : bytes[at];
    at += type === 'float' ? 4 : 1;
  }
  expect(second).toEqual({ x: 4.5, y: 5, z: -6, nx: 0, ny: 0, nz: 0, red: 10, green: 11, blue: 255 });
  expect(at).toBe(bytes.length);
});
