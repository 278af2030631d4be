// Stands in for AWS: a bucket that announces new objects on a queue, all in memory and on loopback.
import { LocalAws } from '../../test-support/s3.js';

const aws = await LocalAws.start(Number(process.argv[2] ?? 4566));
await aws.createQueue('new-objects');
aws.intercept = ({ operation, key }) => {
  // The record of requests is for tests.
  aws.requests.length = 0;
  if (key) console.error(`${operation} ${key}`);
};
console.error(`The bucket logs and the queue new-objects are at ${aws.endpoint}`);
