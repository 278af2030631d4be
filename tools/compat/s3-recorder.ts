// A path-style S3 endpoint that keeps each object as a file, so that a case can compare keys and bodies.
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { LOOPBACK } from '../../test-support/index.js';

export interface S3Recorder {
  port: number;
  close(): void;
}

type Reply = [status: number, body?: string | Buffer];

const refusal = (status: number, code: string): Reply => [
  status,
  `<Error><Code>${code}</Code><Message>${code}</Message></Error>`,
];

function withoutAwsChunking(body: Buffer): Buffer {
  const parts: Buffer[] = [];
  for (let at = 0; ;) {
    const lineEnd = body.indexOf('\r\n', at);
    const size = parseInt(body.toString('latin1', at, lineEnd), 16);
    if (!size) return Buffer.concat(parts);
    parts.push(body.subarray(lineEnd + 2, lineEnd + 2 + size));
    at = lineEnd + 4 + size;
  }
}

function answer(root: string, keptHeaders: string[], request: http.IncomingMessage, body: Buffer): Reply {
  const { method, headers, url = '' } = request;
  const [, bucket = '', ...key] = decodeURIComponent(url.replace(/\?.*/, '')).split('/');
  const file = path.join(root, bucket, ...key);
  const isObject = key.join('') !== '';

  if (!file.startsWith(root + path.sep)) return refusal(400, 'InvalidURI');
  if (method === 'PUT' && !isObject) {
    fs.mkdirSync(file, { recursive: true });
    return [200];
  }
  if (!fs.existsSync(path.join(root, bucket))) return refusal(404, 'NoSuchBucket');
  if (!isObject) return [200, `<ListBucketResult><Name>${bucket}</Name></ListBucketResult>`];
  if (method !== 'PUT') return fs.existsSync(file) ? [200, fs.readFileSync(file)] : refusal(404, 'NoSuchKey');
  if (headers['if-none-match'] === '*' && fs.existsSync(file)) return refusal(412, 'PreconditionFailed');

  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, headers['content-encoding']?.includes('aws-chunked') ? withoutAwsChunking(body) : body);
  const kept = keptHeaders.map((name) => `${name}: ${String(headers[name] ?? '-')}\n`).join('');
  if (kept) fs.writeFileSync(`${file}.headers`, kept);
  return [200];
}

/** Starts with one bucket, "logs". The headers named in `keptHeaders` are saved beside each object. */
export async function startS3Recorder(root: string, keptHeaders: string[]): Promise<S3Recorder> {
  fs.mkdirSync(path.join(root, 'logs'), { recursive: true });
  const server = http.createServer((request, response) => {
    void buffer(request)
      .then((body) => answer(root, keptHeaders, request, body))
      .catch(() => refusal(500, 'InternalError'))
      .then(([status, body]) => response.writeHead(status, { etag: '"0"' }).end(body));
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
