import { MethodFailure } from '../method-failure.ts';
import { measurePairs, measureTriplet, type Measuring } from './measure.ts';
import { imageOfFrame, type Network } from './network.ts';
import type { Pair } from './pair.ts';
import type { TripletFit } from './triplet.ts';

/** A pair or triplet that is less sure than this would spoil all that lies beyond it. */
const MAX_UNCERTAINTY = 0.1;
const MIN_LOOP_PAIRS = 5;
/** Each loop costs 15 dense constraints, so where there are more, only longer ones are taken. */
export const MAX_LOOPS = 12;

/** The triplet of two pairs that share an image. */
type TripletSource = (image: number, from: Pair, to: Pair) => TripletFit | undefined;

/** How one side of a new pair joins a frame of the network. */
interface Joint {
  from: number;
  side: number;
  fit: TripletFit;
}

/** The surest spanning tree of pairs and triplets, by Prim's algorithm, and the surest pairs that close long loops. */
export function chooseNetwork(measuring: Measuring): Network {
  const candidates = measurePairs(measuring).filter(({ uncertainty }) => uncertainty < MAX_UNCERTAINTY);
  const tripletOf = rememberTriplets(measuring);
  const reached = new Set<number>();
  let largest: Network | undefined;
  for (const seed of candidates) {
    if (seed.images.some((image) => reached.has(image))) continue;
    const tree = new Builder({ pairs: [seed], tree: [], closers: [] }, tripletOf).growTree(candidates);
    if (tree.pairs.length === 1) continue;
    for (const pair of tree.pairs) for (const image of pair.images) reached.add(image);
    if (!largest || tree.pairs.length > largest.pairs.length) largest = tree;
  }
  if (!largest) throw new MethodFailure('no triplet has two sure fundamental matrices');
  for (let minPairs = MIN_LOOP_PAIRS; ; minPairs = Math.round(1.25 * minPairs)) {
    const network = new Builder(largest, tripletOf).addLoops(candidates, minPairs);
    if (network) return network;
  }
}

function rememberTriplets(measuring: Measuring): TripletSource {
  const known = new Map<string, TripletFit | undefined>();
  return (image, from, to) => {
    const key = `${from.images} ${to.images}`;
    if (!known.has(key)) known.set(key, measureTriplet(measuring, image, from, to));
    return known.get(key);
  };
}

/** Adds to a copy of a network. Candidates come surest first. */
class Builder {
  private readonly network: Network;
  private readonly tripletOf: TripletSource;
  private readonly framesOfImage: number[][] = [];

  constructor({ pairs, tree, closers }: Network, tripletOf: TripletSource) {
    this.network = { pairs: [], tree: [...tree], closers: [...closers] };
    this.tripletOf = tripletOf;
    for (const pair of pairs) this.add(pair, []);
  }

  growTree(candidates: readonly Pair[]): Network {
    for (let next; (next = this.surestBranch(candidates));) this.add(next.pair, [next.joint]);
    return this.network;
  }

  /** Undefined if there are too many. */
  addLoops(candidates: readonly Pair[], minPairs: number): Network | undefined {
    for (const pair of candidates) {
      if (!pair.images.every((image) => this.has(image)) || this.closesLoopUnder(minPairs, pair)) continue;
      const joints = [0, 1].flatMap((side) => this.surestJoint(pair, side) ?? []);
      if (joints.length === 2) this.add(pair, joints);
      if (this.network.closers.length > MAX_LOOPS) return undefined;
    }
    return this.network;
  }

  private has(image: number): boolean {
    return image in this.framesOfImage;
  }

  /** A first joint extends the tree, and a second closes a loop. */
  private add(pair: Pair, joints: readonly Joint[]): void {
    const { pairs, tree, closers } = this.network;
    const firstFrame = 2 * pairs.length;
    pairs.push(pair);
    pair.images.forEach((image, side) => (this.framesOfImage[image] ??= []).push(firstFrame + side));
    joints.forEach(({ from, side, fit }, i) => [tree, closers][i].push({ ...fit, from, to: firstFrame + side }));
  }

  private surestBranch(candidates: readonly Pair[]): { pair: Pair; joint: Joint } | undefined {
    let best;
    let leastCost = Infinity;
    for (const pair of candidates) {
      if (pair.uncertainty >= leastCost) break;
      if (this.has(pair.images[0]) === this.has(pair.images[1])) continue;
      const joint = this.surestJoint(pair, this.has(pair.images[0]) ? 0 : 1);
      const cost = joint ? Math.hypot(pair.uncertainty, joint.fit.uncertainty) : Infinity;
      if (joint && cost < leastCost) [best, leastCost] = [{ pair, joint }, cost];
    }
    return best;
  }

  private surestJoint(pair: Pair, side: number): Joint | undefined {
    const image = pair.images[side];
    let best: Joint | undefined;
    for (const from of this.framesOfImage[image]) {
      const fit = this.tripletOf(image, this.network.pairs[from >> 1], pair);
      if (fit && fit.uncertainty < (best?.fit.uncertainty ?? MAX_UNCERTAINTY)) best = { from, side, fit };
    }
    return best;
  }

  private closesLoopUnder(minPairs: number, { images: [first, second] }: Pair): boolean {
    const reached = new Set([first]);
    for (let pairs = 2; pairs < minPairs && !reached.has(second); pairs++) {
      for (const image of [...reached])
        for (const frame of this.framesOfImage[image]) reached.add(imageOfFrame(this.network, frame ^ 1));
    }
    return reached.has(second);
  }
}
