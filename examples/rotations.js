// node rotations.js <EGs.txt> <poses.txt>: averages the rotations of a 1DSfM view graph, and writes them as a pose list.
import { averageRotations, readViewGraph, writePoses } from 'citysfm';

const [path, out] = process.argv.slice(2);
const { names, graph } = await readViewGraph(path);
const { camFromWorld, isInlier } = averageRotations(graph);
const centres = new Float64Array(3 * names.length).fill(NaN);
await writePoses({ names, poses: { camFromWorld, centres } }, out);
console.log(`${isInlier.filter(Boolean).length} of ${isInlier.length} pairs agree`);
