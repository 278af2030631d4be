import { codeOf, statusOf } from '@flt/aws';
import type { Logger } from '@flt/core';

/** The test costs an upload, which pays only for an output that makes many. */
const UPLOADS_BEFORE_TEST = 10;
const HEADER_REFUSALS = new Set(['NotImplemented', 'NotSupported', 'InvalidRequest', 'InvalidArgument']);

export const isKeyTaken = (error: unknown): boolean => statusOf(error) === 412;

/**
 * What is known of the store's answer to `If-None-Match: *`. Stores honour it, refuse it, or pass over it and
 * overwrite, so it is relied on only once it has been seen to work.
 */
export class ConditionalPuts {
  #support: 'unknown' | 'honoured' | 'refused';
  #uploads = 0;

  constructor(
    isAws: boolean,
    private readonly log: Logger,
  ) {
    this.#support = isAws ? 'honoured' : 'unknown';
  }

  get areHonoured(): boolean {
    return this.#support === 'honoured';
  }

  /** Sends a request with the condition, or without it if the store will not have it. */
  async send(request: (condition: '*' | undefined) => Promise<unknown>): Promise<void> {
    if (this.#support === 'refused') return void (await request(undefined));
    try {
      await request('*');
    } catch (error) {
      if (isKeyTaken(error)) this.#support = 'honoured';
      const isRefusal = statusOf(error) === 501 || HEADER_REFUSALS.has(codeOf(error));
      if (this.areHonoured || !isRefusal) throw error;
      await request(undefined);
      this.#support = 'refused';
      this.log.info('the store has no conditional puts, so each key is looked up before it is written');
    }
  }

  /** Call it after an upload. Once, it runs `repeat`: a conditional put to that key which can do no harm. */
  async learn(repeat: () => Promise<unknown>): Promise<void> {
    if (this.#support !== 'unknown' || ++this.#uploads !== UPLOADS_BEFORE_TEST) return;
    if (await repeat().then(() => false, isKeyTaken)) this.#support = 'honoured';
    else this.log.info('the store may pass over conditional puts, so each key is looked up before it is written');
  }
}
