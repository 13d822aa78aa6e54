// npx cdk deploy --app "node stack.js": the construct in a stack of your own, with a bucket for the photos.
import { App, CfnOutput, Stack } from 'aws-cdk-lib';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { CitySfm } from 'citysfm/cdk';

const stack = new Stack(new App(), 'Mapping');
const photos = new Bucket(stack, 'Photos');
const sfm = new CitySfm(stack, 'Sfm', { datasetBuckets: [photos], memoryMb: 4096 });
new CfnOutput(stack, 'Results', { value: sfm.bucket.s3UrlForObject('results/') });
