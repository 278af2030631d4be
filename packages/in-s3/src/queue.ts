import {
  ChangeMessageVisibilityCommand,
  DeleteMessageCommand,
  GetQueueAttributesCommand,
  GetQueueUrlCommand,
  ReceiveMessageCommand,
  SQSClient,
} from '@aws-sdk/client-sqs';
import { explain, type ClientSettings } from '@flt/aws';
import type { Host } from '@flt/core';
import type { QueueConfig } from './params.js';

/** SQS's own default, for a queue whose setting is 0 or may not be read. */
const USUAL_VISIBILITY_SECONDS = 30;
/** So that one extension may fail without the message coming back. */
const EXTENSIONS_PER_TIMEOUT = 3;

export interface Message {
  readonly id: string;
  readonly body: string;
  readonly handle: string;
}

export class Queue {
  readonly #client: SQSClient;
  #url: string | undefined;
  #visibility: number | undefined;

  constructor(
    settings: ClientSettings,
    private readonly config: QueueConfig,
    private readonly host: Host,
  ) {
    const { aws_key_id: accessKeyId, aws_sec_key: secretAccessKey, endpoint } = config;
    const credentials = accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey } : settings.credentials;
    this.#client = new SQSClient({ ...settings, credentials, endpoint, useQueueUrlAsEndpoint: false });
  }

  async open(abortSignal: AbortSignal): Promise<void> {
    const { queue_name: QueueName, queue_owner_aws_account_id: QueueOwnerAWSAccountId } = this.config;
    try {
      const request = new GetQueueUrlCommand({ QueueName, QueueOwnerAWSAccountId });
      this.#url = (await this.#client.send(request, { abortSignal })).QueueUrl;
    } catch (error) {
      throw explain(`find the queue ${QueueName}`, error);
    }
    try {
      const request = new GetQueueAttributesCommand({ QueueUrl: this.#url, AttributeNames: ['VisibilityTimeout'] });
      const { Attributes } = await this.#client.send(request, { abortSignal });
      this.#visibility = Number(Attributes?.VisibilityTimeout) || USUAL_VISIBILITY_SECONDS;
    } catch (error) {
      this.host.log.info(`the queue's visibility timeout is taken to be ${USUAL_VISIBILITY_SECONDS} s`, { error });
    }
  }

  /** One at a time, so that messages that wait their turn are there for other readers. */
  async receive(abortSignal: AbortSignal): Promise<Message | undefined> {
    const request = new ReceiveMessageCommand({
      QueueUrl: this.#url,
      MaxNumberOfMessages: 1,
      WaitTimeSeconds: this.config.wait_time_seconds,
      VisibilityTimeout: this.#visibility,
    });
    const [message] = (await this.#client.send(request, { abortSignal })).Messages ?? [];
    return message && { id: message.MessageId ?? '', body: message.Body ?? '', handle: message.ReceiptHandle ?? '' };
  }

  /** Keeps other readers from a message for as long as `work` runs, also during a shutdown. */
  async whileHidden<T>(message: Message, work: () => Promise<T>): Promise<T> {
    const seconds = this.#visibility ?? USUAL_VISIBILITY_SECONDS;
    const done = new AbortController();
    const extend = (): void => {
      this.hideFor(message, seconds, done.signal).catch((error: unknown) => {
        if (done.signal.aborted) return;
        this.host.report('visibility_not_extended', 'a message may be given to another reader meanwhile', {
          error: explain('extend its visibility timeout', error),
        });
      });
    };
    const timer = setInterval(extend, (seconds * 1000) / EXTENSIONS_PER_TIMEOUT);
    try {
      return await work();
    } finally {
      clearInterval(timer);
      done.abort();
    }
  }

  async hideFor({ handle }: Message, seconds: number, abortSignal: AbortSignal): Promise<void> {
    const change = { QueueUrl: this.#url, ReceiptHandle: handle, VisibilityTimeout: seconds };
    await this.#client.send(new ChangeMessageVisibilityCommand(change), { abortSignal });
  }

  async delete({ handle }: Message, abortSignal: AbortSignal): Promise<void> {
    await this.#client.send(new DeleteMessageCommand({ QueueUrl: this.#url, ReceiptHandle: handle }), { abortSignal });
  }
}
