import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';

/** With one request in ten failing, a request is given up once in a hundred million. */
export const MAX_ATTEMPTS = 8;

/** What is not given in `config` comes from the usual AWS settings. */
export function createS3Client(config: S3ClientConfig = {}): S3Client {
  return new S3Client({
    maxAttempts: MAX_ATTEMPTS,
    followRegionRedirects: true,
    // An emulator's host has no name for each bucket.
    forcePathStyle: Boolean(config.endpoint ?? process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL),
    // A range has no checksum of its own, and stored columns carry theirs.
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: 30_000, socketTimeout: 60_000 },
    ...config,
  });
}
