import type { Graph } from '../graph/graph.ts';
import { placesIn, range, type Groups } from '../numeric/arrays.ts';
import { localityOrder } from '../partition/locality.ts';

export interface BlockLimits {
  /** Distinct images in a block; at least 2. */
  maxImages: number;
  /** The sum over a block's pairs of both images' costs. A pair that costs more gets a block of its own. */
  maxCost: number;
}

/**
 * Cuts pairs into tasks that each load few images. Group `g` lists the indices of task `g`'s pairs, those with the
 * same `second` image together, so that it can be prepared once and then dropped. `imageCosts` may be the numbers of
 * features, since the time to match a pair grows about as their sum.
 */
export function blockPairs(pairs: Graph, imageCosts: ArrayLike<number>, { maxImages, maxCost }: BlockLimits): Groups {
  const { first, second } = pairs;
  const order = localityOrder({ ...pairs, weight: new Float64Array(first.length).fill(1) });
  const place = placesIn(order, pairs.nodeCount);
  // The matrix of pairs is walked in square tiles, in an order of the images that draws pairs to its diagonal.
  const tile = place.map((at) => at / Math.max(1, maxImages >> 1));
  const members = range(first.length).sort(
    (a, b) =>
      tile[second[a]] - tile[second[b]] ||
      tile[first[a]] - tile[first[b]] ||
      place[second[a]] - place[second[b]] ||
      a - b,
  );

  const starts: number[] = [];
  const images = new Set<number>();
  let cost = 0;
  members.forEach((pair, at) => {
    const pairCost = imageCosts[first[pair]] + imageCosts[second[pair]];
    const newImages = Number(!images.has(first[pair])) + Number(!images.has(second[pair]));
    if (at === 0 || images.size + newImages > maxImages || cost + pairCost > maxCost) {
      starts.push(at);
      images.clear();
      cost = 0;
    }
    images.add(first[pair]).add(second[pair]);
    cost += pairCost;
  });
  const start = Uint32Array.from([...starts, members.length]);
  starts.forEach((from, block) =>
    members.subarray(from, start[block + 1]).sort((a, b) => second[a] - second[b] || a - b),
  );
  return { start, members };
}
