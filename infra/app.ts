// The app of cdk.json. Settings are context values: `npx cdk deploy -c memoryMb=10240 -c datasetBuckets=one,other`.
import { App, CfnOutput, Stack } from 'aws-cdk-lib';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { CitySfm } from './citysfm.ts';
import { parseSettings, SETTING_NAMES } from './settings.ts';

const app = new App();
const settings = parseSettings(Object.fromEntries(SETTING_NAMES.map((name) => [name, app.node.tryGetContext(name)])));
const stack = new Stack(app, settings.name, { description: 'Structure from motion for whole cities' });
const bucketNames = String(app.node.tryGetContext('datasetBuckets') ?? '').match(/[^\s,]+/g) ?? [];

const { bucket, stateMachine } = new CitySfm(stack, 'CitySfm', {
  ...settings,
  datasetBuckets: [...new Set(bucketNames)].map((name) => Bucket.fromBucketName(stack, `Dataset ${name}`, name)),
});
new CfnOutput(stack, 'Bucket', { value: bucket.bucketName });
new CfnOutput(stack, 'StateMachine', { value: stateMachine.stateMachineArn });
