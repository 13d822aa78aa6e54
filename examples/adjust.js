// node adjust.js <model> <out>: changes a COLMAP model's units from metres to feet, and adjusts it under a robust loss.
import { join } from 'node:path';
import { adjust, readModel, writeModel } from 'citysfm';

const FEET_PER_METRE = 1 / 0.3048;

const [path, out] = process.argv.slice(2);
const model = await readModel(path);
for (const column of [model.points.positions, model.images.poses.centres]) {
  column.forEach((value, i) => (column[i] = FEET_PER_METRE * value));
}
await writeModel(model, join(out, 'feet'), { format: 'text' });
const report = await adjust(join(out, 'feet'), { out: join(out, 'adjusted'), lossScalePx: 2 });
console.log(`Mean reprojection error: ${report.models[0].meanReprojectionErrorPx.toFixed(3)} px`);
