import { expect, test } from 'vitest';
import { planLines } from '../../../core/lines/plan.ts';

function graphOf(nodeCount, edges) {
  const [first, second] = [0, 1].map((end) => Uint32Array.from(edges, (edge) => edge[end]));
  return { nodeCount, first, second, weight: Float64Array.from(edges, (edge) => edge[2] ?? 100) };
}

// prettier-ignore
const PAIRS = graphOf(7, [[0, 1], [1, 2], [0, 2, 200], [2, 3], [3, 4], [4, 5], [5, 6]]);

function plan(fragments, links = []) {
  const { bridges, hinges } = planLines(
    PAIRS,
    fragments.map((images) => Uint32Array.from(images)),
    graphOf(fragments.length, links),
  );
  return { bridges: [...bridges], hinges };
}

test('fragments that share one image meet there, each with its strongest pairs first', () => {
  const fragments = [
    [0, 1, 2],
    [2, 3, 4, 5, 6],
  ];
  const wings = [
    { fragment: 0, pairs: [2, 1] },
    { fragment: 1, pairs: [3] },
  ];
  expect(plan(fragments)).toEqual({ bridges: [], hinges: [{ image: 2, wings }] });
  expect(plan(fragments, [[0, 1]])).toEqual({ bridges: [], hinges: [] });
});

test('pairs that no part holds become a chain of bridges between the parts', () => {
  const { bridges, hinges } = plan([
    [0, 1, 2],
    [4, 5, 6],
  ]);
  expect(bridges).toEqual([3, 4]);
  expect(hinges.map(({ image, wings }) => [image, ...wings.map(({ fragment }) => fragment)])).toEqual([
    [2, 0, 2],
    [3, 2, 3],
    [4, 1, 3],
  ]);
});
