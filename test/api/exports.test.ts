import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };

// Removing a name from these lists breaks users, and adding one is a promise to keep it.
const VALUES = `CloudError InputError MethodFailure adjust averageRotations encodeModel encodePoses estimateRelativePose
  evaluate listJobs openJob readModel readPoses readViewGraph reconstruct submit triangulate writeModel writePoses`;
const TYPES = `AdjustOptions Camera CloudJob CloudOptions JobStatus JobSummary ModelFormat PoseComparison PoseList Poses
  Progress ReconstructOptions RelativePose Report RunOptions SceneOptions SparseModel SubmitOptions ViewGraph Views
  WriteOptions`;

const REFUSE_AWS = `export function resolve(name, context, next) {
  if (/^(@aws-sdk|aws-cdk-lib|constructs)/.test(name)) throw new Error('Loaded ' + name);
  return next(name, context);
}`;

test('the package exports what it promises, and loads AWS only for the first call that needs it', () => {
  const script = `
    import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(REFUSE_AWS)}`)});
    const api = await import('citysfm');
    await import('citysfm/methods');
    console.log(JSON.stringify([Object.keys(api), await api.listJobs({ localstack: true }).catch(String)]));`;
  const [names, failure] = JSON.parse(execFileSync(process.execPath, ['--input-type=module', '--eval', script]));
  expect(names).toEqual(VALUES.split(/\s+/));
  expect(failure).toMatch(/Loaded @aws-sdk/);
  expect(Object.keys(manifest.exports)).toEqual(['.', './methods', './cdk', './package.json']);
  const declared = readFileSync(manifest.exports['.'].types, 'utf8').matchAll(/\{ (?:type )?(\w+) \}/g);
  expect([...declared].map(([, name]) => name).sort()).toEqual(`${VALUES} ${TYPES}`.split(/\s+/).sort());
});

test("the types hold for a strict consumer, who need not have Node's", () => {
  const flags = '--noEmit --strict --skipDefaultLibCheck --module nodenext --target es2022 --typeRoots none';
  const tsc = ['node_modules/typescript/bin/tsc', ...flags.split(' '), 'test/api/consumer.mts'];
  expect(() => execFileSync(process.execPath, tsc, { stdio: ['ignore', 2, 2] })).not.toThrow();
});
