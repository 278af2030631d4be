import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Body } from './body.js';
import type { Headers } from './headers.js';
import type { HttpConfig } from './params.js';
import type { Route } from './route.js';

const KEPT_ANSWER_BYTES = 1024;
const MAX_ANSWER_BYTES = 16 * 1024 * 1024;
const MAX_TIMER_MS = 2 ** 31 - 1;
const PIECE_BYTES = 256 * 1024;

export interface Request {
  readonly method: string;
  readonly url: URL;
  readonly headers: Headers;
  readonly body: Body;
}

export interface Answer {
  readonly status: number;
  /** The status and the start of the body, on one line. */
  readonly summary: string;
}

/** Gives up when nothing has moved for too long. With 0 seconds it never does. */
class Watchdog {
  private timer: NodeJS.Timeout | undefined;
  private isStopped = false;

  constructor(private readonly giveUp: (error: Error) => void) {}

  expect(what: string, seconds: number): void {
    clearTimeout(this.timer);
    if (seconds === 0 || this.isStopped) return;
    const expire = (): void => this.giveUp(new Error(`waited ${seconds} s for ${what}`));
    this.timer = setTimeout(expire, Math.min(seconds * 1000, MAX_TIMER_MS));
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }
}

/** Rejects if no status came. A server may answer before it has read the whole body, and then that answer counts. */
export async function exchange(route: Route, config: HttpConfig, sent: Request, signal: AbortSignal): Promise<Answer> {
  const { method, url, body } = sent;
  const request = route.open(url, { method, signal, headers: { ...sent.headers, 'content-length': body.length } });
  let fail: (error: Error) => void = () => {};
  const watchdog = new Watchdog((error) => {
    fail(error);
    request.destroy(error);
  });
  const onProgress = (): void => watchdog.expect('the server', config.read_timeout);
  try {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      fail = reject;
      request.on('response', resolve).on('error', reject);
      watchdog.expect('a connection', config.open_timeout);
      writeBody(request, body, onProgress).catch(reject);
    });
    onProgress();
    const text = `${response.statusCode} ${response.statusMessage} ${await startOf(response)}`;
    return { status: response.statusCode ?? 0, summary: text.replace(/[\s\p{Cc}]+/gu, ' ').trim() };
  } finally {
    watchdog.stop();
    if (!request.writableFinished) request.destroy();
  }
}

async function writeBody(request: ClientRequest, body: Body, onProgress: () => void): Promise<void> {
  let wake: (() => void) | undefined;
  let isClosed = false;
  // A write's callback never comes if the request ends before it has a socket.
  request.once('close', () => {
    isClosed = true;
    wake?.();
  });
  for await (const block of body.blocks()) {
    for (let at = 0; at < block.length; at += PIECE_BYTES) {
      if (isClosed || request.destroyed) return;
      await new Promise<void>((resolve) => {
        wake = resolve;
        request.write(block.subarray(at, at + PIECE_BYTES), () => resolve());
      });
      onProgress();
    }
  }
  request.end();
}

/** Reads an answer to its end, so that the connection can be used again. The status stands even if that fails. */
async function startOf(response: IncomingMessage): Promise<string> {
  const kept: Buffer[] = [];
  let length = 0;
  try {
    for await (const piece of response as AsyncIterable<Buffer>) {
      if (length < KEPT_ANSWER_BYTES) kept.push(piece);
      if ((length += piece.length) > MAX_ANSWER_BYTES) break;
    }
  } catch {
    kept.push(Buffer.from(' (cut off)'));
  }
  return Buffer.concat(kept).toString('utf8', 0, KEPT_ANSWER_BYTES);
}
