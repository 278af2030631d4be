// S3, SQS and SNS on loopback: fauxqs, behind a front that records requests and lets a test spoil them.
import { once } from 'node:events';
import http from 'node:http';
import { register } from 'node:module';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { paginateListObjectsV2, S3 } from '@aws-sdk/client-s3';
import { SQS } from '@aws-sdk/client-sqs';
import { LOOPBACK } from './ports.js';

process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

/** fauxqs imports node:sqlite, which Node 20 lacks, and uses it only to persist. */
const WITHOUT_SQLITE = `export const resolve = (name, context, next) => name === 'node:sqlite'
  ? { url: 'data:text/javascript,export class DatabaseSync {}', shortCircuit: true } : next(name, context);`;

export interface Reply {
  status: number;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

/** One request. Its headers and body may be changed before it is passed on. */
export interface Exchange {
  /** As in the SDK: PutObject, HeadBucket, ReceiveMessage and so on. */
  readonly operation: string;
  readonly key: string;
  readonly url: URL;
  readonly headers: http.IncomingHttpHeaders;
  body: Buffer;
  /** That of the reply, once it is sent. */
  status?: number;
  readonly response: http.ServerResponse;
  /** Has fauxqs carry the request out. */
  pass(): Promise<Reply>;
}

/** Returns the reply to send, or nothing to have the request passed on. */
export type Interceptor = (exchange: Exchange) => Reply | void | Promise<Reply | void>;

export function s3Error(status: number, code: string): Reply {
  const body = Buffer.from(`<Error><Code>${code}</Code><Message>The test says no.</Message></Error>`);
  return { status, headers: { 'content-type': 'application/xml' }, body };
}

export function sqsError(status: number, code: string): Reply {
  const body = Buffer.from(JSON.stringify({ __type: code, message: 'The test says no.' }));
  return { status, headers: { 'content-type': 'application/x-amz-json-1.0' }, body };
}

/** Serves on a free loopback port. */
export async function serve(server: http.Server, port = 0): Promise<{ port: number; stop(this: void): void }> {
  await once(server.listen(port, LOOPBACK), 'listening');
  return { port: (server.address() as AddressInfo).port, stop: () => server.close().closeAllConnections() };
}

function operationOf({ method = '', headers }: http.IncomingMessage, query: URLSearchParams, key: string): string {
  const target = headers['x-amz-target'];
  if (target) return String(target).replace(/^.*\./, '');
  const verb = method[0] + method.slice(1).toLowerCase();
  if (query.has('uploads')) return 'CreateMultipartUpload';
  if (query.has('uploadId')) {
    return { PUT: 'UploadPart', POST: 'CompleteMultipartUpload' }[method] ?? 'AbortMultipartUpload';
  }
  if (query.has('lifecycle')) return `${verb}BucketLifecycleConfiguration`;
  if (key) return `${verb}Object`;
  return { GET: 'ListObjects', PUT: 'CreateBucket' }[method] ?? `${verb}Bucket`;
}

let fauxqs: Promise<typeof import('fauxqs')> | undefined;

export class LocalAws {
  /** What has come through `endpoint`. The clients below go round it. */
  readonly requests: Exchange[] = [];
  intercept: Interceptor | undefined;
  endpoint = '';
  readonly s3: S3;
  readonly sqs: SQS;
  #stopFront = (): void => {};

  private constructor(
    readonly backend: string,
    private readonly stopBackend: () => PromiseLike<unknown>,
  ) {
    const credentials = { accessKeyId: 'test', secretAccessKey: 'test' };
    const settings = { endpoint: backend, region: 'us-east-1', credentials };
    this.s3 = new S3({ ...settings, forcePathStyle: true, expectContinueHeader: false });
    this.sqs = new SQS({ ...settings, useQueueUrlAsEndpoint: false });
  }

  /** Starts with one bucket, `logs`. */
  static async start(port = 0): Promise<LocalAws> {
    if (!fauxqs) register(`data:text/javascript,${encodeURIComponent(WITHOUT_SQLITE)}`);
    const app = (await (fauxqs ??= import('fauxqs'))).buildApp({ logger: false });
    const aws = new LocalAws(await app.listen({ host: LOOPBACK, port: 0 }), () => app.close());
    const front = await serve(http.createServer(aws.handle), port);
    aws.endpoint = `http://${LOOPBACK}:${front.port}`;
    aws.#stopFront = front.stop;
    await aws.s3.createBucket({ Bucket: 'logs' });
    return aws;
  }

  /** The lines of a configuration that lead to the bucket. */
  get settings(): string {
    return `s3_bucket logs\ns3_endpoint ${this.endpoint}\nforce_path_style true\naws_key_id test\naws_sec_key test\n`;
  }

  /** The front's request listener, for a test that wants a second front, such as one with TLS. */
  readonly handle = (request: http.IncomingMessage, response: http.ServerResponse): void => {
    this.#answer(request, response).catch(() => response.destroy());
  };

  requestsOf(operation: string): Exchange[] {
    return this.requests.filter((request) => request.operation === operation);
  }

  /** Makes a queue, and unless told otherwise has the bucket announce new objects to it. Returns its URL. */
  async createQueue(name: string, { visibility = 30, notified = true } = {}): Promise<string> {
    const Attributes = { VisibilityTimeout: String(visibility) };
    const { QueueUrl = '' } = await this.sqs.createQueue({ QueueName: name, Attributes });
    if (notified) {
      const QueueArn = `arn:aws:sqs:us-east-1:000000000000:${name}`;
      await this.s3.putBucketNotificationConfiguration({
        Bucket: 'logs',
        NotificationConfiguration: { QueueConfigurations: [{ QueueArn, Events: ['s3:ObjectCreated:*'] }] },
      });
    }
    return QueueUrl;
  }

  /** Messages that are not deleted, whether visible or not. */
  async messageCount(QueueUrl: string): Promise<number> {
    const { Attributes = {} } = await this.sqs.getQueueAttributes({ QueueUrl, AttributeNames: ['All'] });
    return Number(Attributes.ApproximateNumberOfMessages) + Number(Attributes.ApproximateNumberOfMessagesNotVisible);
  }

  async put(key: string, body: string | Buffer): Promise<void> {
    await this.s3.putObject({ Bucket: 'logs', Key: key, Body: Buffer.from(body) });
  }

  async get(key: string): Promise<Buffer> {
    const { Body } = await this.s3.getObject({ Bucket: 'logs', Key: key });
    return Buffer.from(await Body!.transformToByteArray());
  }

  async keys(): Promise<string[]> {
    const keys: string[] = [];
    for await (const { Contents = [] } of paginateListObjectsV2({ client: this.s3 }, { Bucket: 'logs' })) {
      keys.push(...Contents.map(({ Key = '' }) => Key));
    }
    return keys;
  }

  /** Every object's text by its key, unpacked if that ends in .gz. */
  async objects(): Promise<Record<string, string>> {
    const objects: Record<string, string> = {};
    for (const key of await this.keys()) {
      const bytes = await this.get(key);
      objects[key] = (key.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString();
    }
    return objects;
  }

  async stop(): Promise<void> {
    this.#stopFront();
    this.s3.destroy();
    this.sqs.destroy();
    await this.stopBackend();
  }

  async #answer(request: http.IncomingMessage, response: http.ServerResponse): Promise<void> {
    const url = new URL(request.url ?? '', this.backend);
    const key = decodeURIComponent(url.pathname.split('/').slice(2).join('/'));
    const exchange: Exchange = {
      operation: operationOf(request, url.searchParams, key),
      key,
      url,
      headers: request.headers,
      body: await buffer(request),
      response,
      pass: async () => {
        // The connection to fauxqs is closed each time, so that any socket left open is the client's.
        const options = { method: request.method, headers: { ...exchange.headers, connection: 'close' } };
        const passed = http.request(this.backend + url.pathname + url.search, options).end(exchange.body);
        const [reply] = (await once(passed, 'response')) as [http.IncomingMessage];
        delete reply.headers.connection;
        return { status: reply.statusCode ?? 500, headers: reply.headers, body: await buffer(reply) };
      },
    };
    this.requests.push(exchange);
    const reply = (await this.intercept?.(exchange)) ?? (await exchange.pass());
    exchange.status = reply.status;
    response.writeHead(reply.status, reply.headers).end(reply.body);
  }
}
