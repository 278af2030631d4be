import { Connection, createObjectExtractor, explain, type Extractor } from '@flt/aws';
import { ConfigError, Input, type Parser, type Section } from '@flt/core';
import { createParser } from '@flt/formats';
import { createObjectEvents } from './events.js';
import { ObjectReader } from './object-reader.js';
import { params, type Config } from './params.js';
import { Poller } from './poller.js';
import { Queue } from './queue.js';

function requireBothKeys({ aws_key_id, aws_sec_key }: Pick<Config, 'aws_key_id' | 'aws_sec_key'>, where: string): void {
  if (!aws_key_id === !aws_sec_key) return;
  const [given, missing] = aws_key_id ? ['aws_key_id', 'aws_sec_key'] : ['aws_sec_key', 'aws_key_id'];
  throw new ConfigError(`${where} has ${given} without ${missing}`);
}

export default class S3Input extends Input.withParams(params) {
  #parser!: Parser;
  #extractor!: Extractor;
  #connection: Connection | undefined;
  #poller: Poller | undefined;

  override async configure(section: Section): Promise<void> {
    const { config, host } = this;
    requireBothKeys(config, '<source>');
    requireBothKeys(config.sqs, '<sqs>');
    if (config.aws_key_id && config.assume_role_credentials) {
      this.log.warn('<assume_role_credentials> has no effect beside aws_key_id in the S3 input');
    }
    this.#parser = await createParser(host, config.parse);
    this.#extractor = await createObjectExtractor(host, config.store_as, section);
  }

  override describe(): string {
    return `reads s3://${this.config.s3_bucket} as the queue ${this.config.sqs.queue_name} announces objects`;
  }

  override multiWorkersReady(): boolean {
    return true;
  }

  override zeroDowntimeRestartReady(): boolean {
    return true;
  }

  override async start(): Promise<void> {
    const { config, host } = this;
    // Unlike its output, Fluentd's input takes a role only when it is given nothing else.
    const hasOwnIdentity = config.aws_key_id || config.aws_profile || config.aws_credential_process?.length;
    const connection = await Connection.open(
      hasOwnIdentity ? { ...config, assume_role_credentials: undefined } : config,
    );
    this.#connection = connection;
    await this.#checkBucket(connection);
    const queue = new Queue(connection.settings, config.sqs, host);
    await queue.open(host.signal);
    const reader = new ObjectReader(connection.s3, this.#extractor, this.#parser, config, host);
    this.#poller = new Poller(queue, reader, config, host);
    this.#poller.start();
  }

  override async shutdown(): Promise<void> {
    await this.#poller?.stop();
    this.#connection?.close();
  }

  override simulate(lines: readonly string[]): void {
    const events = createObjectEvents(this.#parser, this.config, this.host, 'simulated');
    events.write(Buffer.from(lines.join('\n')));
    events.end();
  }

  async #checkBucket(connection: Connection): Promise<void> {
    const { s3_bucket, check_apikey_on_start } = this.config;
    try {
      if (!(await connection.bucketExists(this.host.signal))) throw new Error('it does not exist. Check s3_bucket');
      if (check_apikey_on_start) await connection.firstKey('', this.host.signal);
    } catch (error) {
      throw explain(`read the bucket ${s3_bucket}`, error);
    }
  }
}
