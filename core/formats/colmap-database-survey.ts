// A database's positions and rigs. Its images are named by their ids here.
import type { PositionList } from '../geo/survey.ts';
import { centreOf } from '../geometry/poses.ts';
import { normalize, rotationAt } from '../geometry/rotation.ts';
import { vectorAt, type Vec3 } from '../geometry/vector.ts';
import { groupsOf } from '../numeric/arrays.ts';
import { quantile } from '../numeric/statistics.ts';
import type { Pose, Rigs, Sensor } from '../rigs/rigs.ts';
import { indicesById } from './colmap-ids.ts';
import { isQuaternion } from './pose-columns.ts';
import { ALL_KEYS, type SqliteReader } from './sqlite/reader.ts';
import type { Row } from './sqlite/row.ts';

const SYSTEMS = { undefined: -1, wgs84: 0, cartesian: 1 };
const CAMERA_SENSOR = 0;
/** Positions of an unnamed system that lie within this many units of each other, and within range, are degrees. */
const MAX_SPREAD_DEG = 1;

interface Prior {
  imageId: number;
  /** Latitude comes first where it is geodetic. */
  position: Vec3;
  system: number;
  deviations: number[];
}

function scanAll(reader: SqliteReader, table: string, columns: string, visit: (row: Row) => void): Promise<void> {
  return reader.scan({ table, key: 'rowid', columns }, [ALL_KEYS], visit);
}

async function columnNames(reader: SqliteReader, table: string): Promise<Set<string>> {
  const names = new Set<string>();
  await reader.scan({ table: `pragma_table_info('${table}')`, key: 'cid', columns: 'name' }, [ALL_KEYS], (row) => {
    names.add(new TextDecoder().decode(row.bytes(1)));
  });
  return names;
}

/** NaN unless the blob holds just so many values. */
function doublesOf(bytes: Uint8Array, count: number): Float64Array {
  return bytes.length === 8 * count ? new Float64Array(bytes.slice().buffer) : new Float64Array(count).fill(NaN);
}

export async function readDatabasePositions(
  reader: SqliteReader,
  { imageIds, names }: { imageIds: Uint32Array; names: string[] },
): Promise<PositionList | undefined> {
  const images = indicesById(imageIds);
  // Scripts that fill a database write zeros for a missing position.
  const usable = (all: Prior[]): Prior[] =>
    all.filter(({ imageId, position: [x, y] }) => images.has(imageId) && Math.hypot(x, y) < 1e9 && (x || y));
  const inTable = usable(await readPriorTable(reader));
  const priors = inTable.length > 0 ? inTable : usable(await readPriorColumns(reader));
  if (priors.length === 0) return undefined;
  const isInRange = ({ position }: Prior): boolean => Math.abs(position[0]) <= 90 && Math.abs(position[1]) <= 180;
  const spreadOf = (axis: number): number => {
    const values = priors.map(({ position }) => position[axis]);
    return quantile(values, 0.9) - quantile(values, 0.1);
  };
  const system = priors.find((prior) => prior.system !== SYSTEMS.undefined)?.system;
  const isGeodetic =
    system === undefined
      ? priors.every(isInRange) && Math.max(spreadOf(0), spreadOf(1)) < MAX_SPREAD_DEG
      : system === SYSTEMS.wgs84;
  const kept = priors.filter(
    (prior) => [system, SYSTEMS.undefined].includes(prior.system) && (!isGeodetic || isInRange(prior)),
  );
  const heightOf = (z: number): number => (Math.abs(z) < 1e9 ? z : NaN);
  return {
    isGeodetic,
    names: kept.map(({ imageId }) => names[images.get(imageId)!]),
    coordinates: Float64Array.from(
      kept.flatMap(({ position: [a, b, z] }) => (isGeodetic ? [b, a, heightOf(z)] : [a, b, heightOf(z)])),
    ),
    deviations: Float64Array.from(kept.flatMap(({ deviations }) => deviations)),
  };
}

/** From COLMAP 3.10; version 4 names any sensor's data instead of an image. */
async function readPriorTable(reader: SqliteReader): Promise<Prior[]> {
  const has = await columnNames(reader, 'pose_priors');
  const owner = has.has('corr_data_id') ? 'corr_data_id, corr_sensor_type' : `image_id, ${CAMERA_SENSOR}`;
  if (!has.has('position') || !(has.has('corr_data_id') || has.has('image_id'))) return [];
  const system = has.has('coordinate_system') ? 'coordinate_system' : SYSTEMS.undefined;
  const covariance = has.has('position_covariance') ? 'position_covariance' : 'NULL';
  const priors: Prior[] = [];
  await scanAll(reader, 'pose_priors', `${owner}, position, ${system}, ${covariance}`, (row) => {
    if (row.number(2) !== CAMERA_SENSOR) return;
    const variances = doublesOf(row.bytes(5), 9);
    priors.push({
      imageId: row.number(1),
      position: vectorAt(doublesOf(row.bytes(3), 3), 0),
      system: row.number(4),
      deviations: [(variances[0] + variances[4]) / 2, variances[8]].map((variance) =>
        variance > 1e-12 && variance < 1e12 ? Math.sqrt(variance) : NaN,
      ),
    });
  });
  return priors;
}

/** Up to COLMAP 3.9. With a rotation beside them the values are a pose's translation, and not a position. */
async function readPriorColumns(reader: SqliteReader): Promise<Prior[]> {
  const has = await columnNames(reader, 'images');
  const columns = ['tx', 'ty', 'tz', 'qw', 'qx', 'qy', 'qz'].map((name) => `prior_${name}`);
  if (!columns.every((column) => has.has(column))) return [];
  const priors: Prior[] = [];
  await scanAll(reader, 'images', `image_id, prior_tz IS NULL, ${columns.join(', ')}`, (row) => {
    if (Math.hypot(row.number(7), row.number(8), row.number(9)) > 0) return;
    const position: Vec3 = [row.number(3), row.number(4), row.number(2) ? NaN : row.number(5)];
    priors.push({ imageId: row.number(1), position, system: SYSTEMS.undefined, deviations: [NaN, NaN] });
  });
  return priors;
}

/** From COLMAP 3.12, which gives every camera a rig; only those with several count. */
export async function readDatabaseRigs(reader: SqliteReader, imageIds: Uint32Array): Promise<Rigs | undefined> {
  const tables = await reader.tableNames();
  if (!['rigs', 'rig_sensors', 'frame_data'].every((table) => tables.has(table))) return undefined;
  const others = new Map<number, { id: number; mount?: Pose }[]>();
  await scanAll(reader, 'rig_sensors', 'rig_id, sensor_id, sensor_type, sensor_from_rig', (row) => {
    if (row.number(3) !== CAMERA_SENSOR) return;
    if (!others.has(row.number(1))) others.set(row.number(1), []);
    others.get(row.number(1))!.push({ id: row.number(2), mount: mountOf(doublesOf(row.bytes(4), 7)) });
  });
  if (others.size === 0) return undefined;

  const sensors: Sensor[] = [];
  const sensorOfCamera = new Map<number, number>();
  await scanAll(reader, 'rigs', 'rig_id, ref_sensor_id, ref_sensor_type', (row) => {
    const own = others.get(row.number(1));
    if (!own) return;
    // The mounts on a rig around another kind of sensor are not relative to a camera, so they are estimated.
    const members = row.number(3) === CAMERA_SENSOR ? [{ id: row.number(2) }, ...own] : own.map(({ id }) => ({ id }));
    const reference = sensors.length;
    for (const { id, mount } of members as typeof own) {
      sensorOfCamera.set(id, sensors.push({ name: `camera ${id}`, reference, mount }) - 1);
    }
  });

  const images = indicesById(imageIds);
  const sensorOfImage = new Int32Array(imageIds.length).fill(-1);
  const frames = new Map<string, number[]>();
  await scanAll(reader, 'frame_data', 'frame_id, data_id, sensor_id, sensor_type', (row) => {
    const [image, sensor] = [images.get(row.number(2)), sensorOfCamera.get(row.number(3))];
    if (row.number(4) !== CAMERA_SENSOR || image === undefined || sensor === undefined) return;
    const key = `${row.number(1)} ${sensors[sensor].reference}`;
    const frame = frames.get(key) ?? [];
    if (sensorOfImage[image] >= 0 || frame.some((other) => sensorOfImage[other] === sensor)) {
      throw reader.damaged(`frame ${row.number(1)} repeats an image or a camera`);
    }
    sensorOfImage[image] = sensor;
    frames.set(key, [...frame, image]);
  });
  const shared = [...frames.values()].filter((frame) => frame.length > 1);
  return shared.length > 0 ? { sensors, sensorOfImage, frames: groupsOf(shared) } : undefined;
}

/** A quaternion (w, x, y, z), then a translation. */
function mountOf(values: Float64Array): Pose | undefined {
  if (!values.every(Number.isFinite) || !isQuaternion(...rotationAt(values, 0))) return undefined;
  const rotation = normalize(rotationAt(values, 0));
  return { rotation, centre: centreOf(rotation, vectorAt(values.subarray(4), 0)) };
}
