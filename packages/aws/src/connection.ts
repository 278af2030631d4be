import type { S3Client, S3ClientConfig } from '@aws-sdk/client-s3';
import type { CredentialProvider } from './credentials/identity.js';
import { statusOf } from './errors.js';
import type { ConnectionConfig } from './params.js';
import type { Transport, TransportConfig } from './transport.js';

/** What the client of any AWS service takes. */
export interface ClientSettings {
  readonly region: string;
  readonly credentials: CredentialProvider;
  readonly requestHandler: Transport;
}

/** One plugin's credentials, sockets and S3 client. */
export class Connection {
  settings!: ClientSettings;
  s3!: S3Client;
  readonly #transports: Transport[] = [];
  readonly #closing = new AbortController();

  private constructor(private readonly config: ConnectionConfig) {}

  /** Loads the SDK and makes the client. No request is sent yet. */
  static async open(config: ConnectionConfig, s3Options: S3ClientConfig = {}): Promise<Connection> {
    const connection = new Connection(config);
    await connection.#open(s3Options);
    return connection;
  }

  /** Whether requests go to an address from the configuration, the environment or a profile, and not to AWS's own. */
  async hasCustomEndpoint(): Promise<boolean> {
    return Boolean(this.config.s3_endpoint ?? (await this.s3.config.serviceConfiguredEndpoint?.()));
  }

  async bucketExists(signal: AbortSignal): Promise<boolean> {
    const { HeadBucketCommand } = await import('@aws-sdk/client-s3');
    try {
      await this.s3.send(new HeadBucketCommand({ Bucket: this.config.s3_bucket }), { abortSignal: signal });
      return true;
    } catch (error) {
      // A bucket that may not be listed may still be written and read.
      if (statusOf(error) === 403) return true;
      if (statusOf(error) === 404) return false;
      throw error;
    }
  }

  /** The first key that starts with `prefix`. Unlike HEAD, this request has its refusals explained. */
  async firstKey(prefix: string, signal: AbortSignal): Promise<string | undefined> {
    const { ListObjectsV2Command } = await import('@aws-sdk/client-s3');
    const request = new ListObjectsV2Command({ Bucket: this.config.s3_bucket, Prefix: prefix, MaxKeys: 1 });
    return (await this.s3.send(request, { abortSignal: signal })).Contents?.[0]?.Key;
  }

  close(): void {
    this.#closing.abort();
    for (const { httpAgent, httpsAgent } of this.#transports) {
      httpAgent.destroy();
      httpsAgent.destroy();
    }
  }

  async #open(s3Options: S3ClientConfig): Promise<void> {
    const { config } = this;
    // On Node 20 the SDK prints eight lines about its own later releases, which are not the operator's to choose.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
    const { S3Client } = await import('@aws-sdk/client-s3');
    const { chooseCredentials } = await import('./credentials/choose.js');
    const { createTransport } = await import('./transport.js');
    const openTransport = async (transportConfig: TransportConfig): Promise<Transport> => {
      const transport = await createTransport(transportConfig);
      this.#transports.push(transport);
      return transport;
    };
    const region = config.s3_region || process.env.AWS_REGION || 'us-east-1';
    this.settings = {
      region,
      requestHandler: await openTransport(config),
      credentials: await chooseCredentials(config, { region, signal: this.#closing.signal, openTransport }),
    };
    this.s3 = new S3Client({
      ...this.settings,
      endpoint: config.s3_endpoint,
      forcePathStyle: config.force_path_style,
      useDualstackEndpoint: config.enable_dual_stack || undefined,
      followRegionRedirects: true,
      // Several S3-compatible stores refuse the checksums that the SDK would add. An upload asks for its own.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      // With agents that it did not make, the SDK would send this header and then not wait for the answer.
      expectContinueHeader: false,
      ...s3Options,
    });
  }
}
