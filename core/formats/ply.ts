// Vertices carry zero normals because the loader of 3D Gaussian Splatting, which many tools copy, requires the fields.
import { BinaryWriter } from './binary-writer.ts';

const VERTEX_BYTES = 27;

export function encodePlyHeader(count: number): Uint8Array {
  const lines = [
    'ply',
    'format binary_little_endian 1.0',
    `element vertex ${count}`,
    ...['x', 'y', 'z', 'nx', 'ny', 'nz'].map((name) => `property float ${name}`),
    ...['red', 'green', 'blue'].map((name) => `property uchar ${name}`),
    'end_header\n',
  ];
  return new TextEncoder().encode(lines.join('\n'));
}

/** Three values per vertex in each array. */
export function encodePlyVertices(positions: ArrayLike<number>, colours: Uint8Array): Uint8Array {
  const writer = new BinaryWriter((positions.length / 3) * VERTEX_BYTES);
  for (let at = 0; at < positions.length; at += 3) {
    for (let axis = 0; axis < 3; axis++) writer.f32(positions[at + axis]);
    for (let axis = 0; axis < 3; axis++) writer.f32(0);
    for (let channel = 0; channel < 3; channel++) writer.u8(colours[at + channel]);
  }
  return writer.bytes;
}
