import { F64s, I32s } from './lib/pointers';

/** Edge `e` resists a change of its baseline by the matrix `stiffness[e] * (I - axis * transpose(axis))`. */
@unmanaged
class Springs {
  nodeCount!: i32;
  edgeCount!: i32;
  first!: I32s;
  second!: I32s;
  stiffness!: F64s;
  axes!: F64s;
}

/** The forces that it takes to hold the nodes at `moves`. */
export function pullSprings(springs: Springs, moves: F64s, forces: F64s): void {
  forces.clear(3 * springs.nodeCount);
  for (let edge = 0; edge < springs.edgeCount; edge++) {
    const a = 3 * springs.first[edge];
    const b = 3 * springs.second[edge];
    const axisXy = springs.axes.lanes(3 * edge);
    const axisZ = springs.axes[3 * edge + 2];
    const xy = f64x2.sub(moves.lanes(b), moves.lanes(a));
    const z = moves[b + 2] - moves[a + 2];
    const products = f64x2.mul(axisXy, xy);
    const along = f64x2.extract_lane(products, 0) + f64x2.extract_lane(products, 1) + axisZ * z;
    const forceXy = f64x2.mul(springs.stiffness.splat(edge), f64x2.sub(xy, f64x2.mul(f64x2.splat(along), axisXy)));
    const forceZ = springs.stiffness[edge] * (z - along * axisZ);
    forces.setLanes(a, f64x2.sub(forces.lanes(a), forceXy));
    forces.setLanes(b, f64x2.add(forces.lanes(b), forceXy));
    forces[a + 2] -= forceZ;
    forces[b + 2] += forceZ;
  }
}

/**
 * Sums the springs into a 4 by 4 block for each pair of groups, whose unknowns are a shift and a growth that moves each
 * node by its lever. `crossBlocks` has each edge's block, or -1 inside a group; `ownBlocks` has each group's.
 */
export function coarsenSprings(
  springs: Springs,
  group: I32s,
  levers: F64s,
  ownBlocks: I32s,
  crossBlocks: I32s,
  values: F64s,
): void {
  for (let edge = 0; edge < springs.edgeCount; edge++) {
    const isInOrder = group[springs.first[edge]] < group[springs.second[edge]];
    const a = isInOrder ? springs.first[edge] : springs.second[edge];
    const b = isInOrder ? springs.second[edge] : springs.first[edge];
    const stiffness = springs.stiffness[edge];
    const axis = springs.axes.from(3 * edge);
    const leverA = levers.from(3 * a);
    const leverB = levers.from(3 * b);
    if (crossBlocks[edge] < 0) {
      const along = dot(axis, leverB) - dot(axis, leverA);
      const lengthSquared = dot(leverA, leverA) + dot(leverB, leverB) - 2 * dot(leverA, leverB);
      values[16 * ownBlocks[group[a]] + 15] += stiffness * (lengthSquared - along * along);
    } else {
      addGroupBlock(values.from(16 * ownBlocks[group[a]]), stiffness, axis, leverA, leverA);
      addGroupBlock(values.from(16 * ownBlocks[group[b]]), stiffness, axis, leverB, leverB);
      addGroupBlock(values.from(16 * crossBlocks[edge]), -stiffness, axis, leverA, leverB);
    }
  }
}

function addGroupBlock(block: F64s, stiffness: f64, axis: F64s, left: F64s, right: F64s): void {
  const leftAlong = dot(axis, left);
  const axisXy = axis.lanes(0);
  const axisZAndRight = f64x2(axis[2], dot(axis, right));
  for (let row = 0; row < 4; row++) {
    const along = f64x2.splat(stiffness * (row < 3 ? axis[row] : leftAlong));
    block.setLanes(4 * row, f64x2.sub(block.lanes(4 * row), f64x2.mul(along, axisXy)));
    block.setLanes(4 * row + 2, f64x2.sub(block.lanes(4 * row + 2), f64x2.mul(along, axisZAndRight)));
  }
  for (let k = 0; k < 3; k++) {
    block[5 * k] += stiffness;
    block[4 * k + 3] += stiffness * right[k];
    block[12 + k] += stiffness * left[k];
  }
  block[15] += stiffness * dot(left, right);
}

function dot(a: F64s, b: F64s): f64 {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
