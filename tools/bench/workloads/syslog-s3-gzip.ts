import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { LOOPBACK } from '../../../test-support/index.js';
import { fluentConfiguration, fluentSyslogSource } from '../configurations.js';
import { tcpFeed } from '../feeds.js';
import { syslogLine } from '../lines.js';
import type { Run, Workload } from '../workload.js';

/** Stands in the configuration until the endpoint has a port. */
const UNBOUND = `http://${LOOPBACK}:0`;

const OUTPUT = `@type s3
  s3_bucket logs
  s3_endpoint ${UNBOUND}
  force_path_style true
  aws_key_id bench
  aws_sec_key bench
  check_bucket false
  check_apikey_on_start false
  s3_object_key_format events_%{index}.%{file_extension}`;

/** As much of S3 as whole uploads need. Each object is unpacked onto the end of one file, where it is counted. */
async function serveBucket({ folder }: Run): Promise<() => Promise<void>> {
  const keys = new Set<string>();
  const statusFor = async (request: http.IncomingMessage): Promise<number> => {
    const [key = ''] = (request.url ?? '').split('?');
    const body = await buffer(request);
    if (request.method === 'HEAD') return keys.has(key) ? 200 : 404;
    if (request.method !== 'PUT') return 501;
    if (keys.has(key) && request.headers['if-none-match']) return 412;
    keys.add(key);
    fs.appendFileSync(path.join(folder, 'out', 'objects'), await promisify(gunzip)(body));
    return 200;
  };
  const server = http.createServer((request, response) => {
    statusFor(request).then(
      (status) => response.writeHead(status).end(),
      () => response.writeHead(400).end(),
    );
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  const file = path.join(folder, 'main.conf');
  const endpoint = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(UNBOUND, endpoint));
  return async () => server.close().closeAllConnections();
}

export default {
  description: 'as syslog-file, but the JSON lines are gzipped and uploaded to an S3 endpoint on loopback',
  line: syslogLine,
  field: 'message',
  feed: { ...tcpFeed, serve: serveBucket },
  fltOnly: true,
  configurations: (port) => ({
    fluent: fluentConfiguration({ source: fluentSyslogSource(port), key: 'message', output: OUTPUT }),
  }),
} satisfies Workload;
