import fs from 'node:fs';
import type net from 'node:net';
import path from 'node:path';
import { isRecord, messageOf } from '@flt/core';
import { parseJson } from '@flt/formats';
import { connectOrTidy, defaultSockets, type Greeting } from '../../tap-protocol.js';

export interface Connection extends Greeting {
  readonly socket: net.Socket;
  /** What follows the greeting. */
  readonly lines: AsyncIterableIterator<string>;
}

export interface Choice {
  readonly socket?: string;
  readonly config?: string;
  readonly pid?: number;
}

const GREETING_SECONDS = 10;
/** A collector leaves out events long before this. */
const MAX_LINE_LENGTH = 2 ** 22;

/** Not `readline`, which in newer versions of Node also ends a line at U+2028. */
async function* linesOf(socket: net.Socket): AsyncGenerator<string> {
  let rest = '';
  for await (const text of socket.setEncoding('utf8') as AsyncIterable<string>) {
    const lines = (rest + text).split('\n');
    rest = lines.pop()!;
    yield* lines;
    if (rest.length > MAX_LINE_LENGTH) throw new Error('it is not a socket of flt');
  }
}

/** Undefined if nothing listens there. */
async function connect(file: string): Promise<Connection | undefined> {
  const socket = await connectOrTidy(file);
  if (!socket) return undefined;
  const lines = linesOf(socket);
  const timer = setTimeout(
    () => socket.destroy(new Error(`no answer in ${GREETING_SECONDS} s`)),
    GREETING_SECONDS * 1000,
  );
  try {
    const first = await lines.next();
    if (first.done) throw new Error('it closed the connection, and may have too many taps');
    const greeting = first.value.startsWith('{') ? parseJson(first.value) : undefined;
    if (!isRecord(greeting) || typeof greeting.pid !== 'number') throw new Error('it is not a socket of flt');
    return { pid: greeting.pid, config: String(greeting.config), socket, lines };
  } catch (error) {
    socket.destroy();
    throw new Error(`cannot tap through ${file}: ${messageOf(error)}`, { cause: error });
  } finally {
    clearTimeout(timer);
  }
}

const realPath = (file: string): string => (fs.existsSync(file) ? fs.realpathSync(file) : path.resolve(file));

const listed = (collectors: readonly Greeting[]): string =>
  collectors.map(({ pid, config }) => `--pid ${pid} (${config})`).join(', ');

/** Connects to the one collector that fits the choice. */
export async function findCollector({ socket, config, pid }: Choice): Promise<Connection> {
  const files = socket === undefined ? defaultSockets() : [socket];
  const named = files.filter((file) => path.basename(file) === `${pid}.sock`);
  const attempts = await Promise.allSettled((named.length ? named : files).map(connect));
  const running = attempts.flatMap((attempt) => (attempt.status === 'fulfilled' && attempt.value) || []);
  const fitting = running.filter(
    (one) =>
      (pid === undefined || one.pid === pid) && (config === undefined || realPath(one.config) === realPath(config)),
  );
  for (const one of running) if (fitting.length > 1 || one !== fitting[0]) one.socket.destroy();
  if (fitting.length === 1) return fitting[0]!;
  if (fitting.length) throw new Error(`several collectors are running. Choose one: ${listed(fitting)}`);
  const failed = attempts.find((attempt) => attempt.status === 'rejected');
  if (failed) throw failed.reason;
  if (running.length) {
    const wanted = pid === undefined ? `runs ${config}` : `has the pid ${pid}${config ? ` and runs ${config}` : ''}`;
    throw new Error(`no collector ${wanted}. There is: ${listed(running)}`);
  }
  if (socket !== undefined) throw new Error(`no collector listens on ${socket}`);
  throw new Error(
    'no running collector was found. Run this as its user and with its TMPDIR, or give both the same --control-socket.',
  );
}
