// What a case can do to a running collector. The short pauses keep writes apart, so that each is a read of its own.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { LOOPBACK, sendEvent, sendUdp, until } from '../../test-support/index.js';
import { parseWords } from './case-file.js';
import type { Collector } from './collector.js';
import { readOutputs } from './outputs.js';

export interface Stage {
  folder: string;
  collector: Collector;
  /** Where `event` steps go unless they name a port. */
  eventPort: number | undefined;
}

type Step = (stage: Stage, ...words: Buffer[]) => void | Promise<void>;

const at = ({ folder }: Stage, name: Buffer | string): string => path.resolve(folder, String(name));
const signalNamed = (name: Buffer): NodeJS.Signals => `SIG${String(name)}` as NodeJS.Signals;

function append(stage: Stage, name: Buffer | string, data: Buffer | string): void {
  fs.mkdirSync(path.dirname(at(stage, name)), { recursive: true });
  fs.appendFileSync(at(stage, name), data);
}

function countLines({ folder, collector }: Stage): number {
  const outputs = [...readOutputs(folder, collector.stdout).values()];
  return outputs.reduce((lines, bytes) => lines + bytes.toString().split('\n').length - 1, 0);
}

const STEPS: Record<string, Step> = {
  async udp(_, port, datagram) {
    await sendUdp(Number(port), datagram);
    await sleep(20);
  },
  async tcp(_, port, ...writes) {
    const socket = net.connect({ port: Number(port), host: LOOPBACK, noDelay: true }).resume();
    await once(socket, 'connect');
    // A collector may hang up on bad input.
    socket.on('error', () => {});
    for (const data of writes) {
      socket.write(data);
      await sleep(50);
    }
    socket.end();
    await sleep(50);
  },
  async post(stage, port, target, type, body) {
    const url = `http://${LOOPBACK}:${Number(port)}${String(target)}`;
    const response = await fetch(url, { method: 'POST', headers: { 'content-type': String(type) }, body });
    await response.arrayBuffer();
    append(stage, 'out/http-status', `${response.status}\n`);
  },
  append,
  rename: (stage, from, to) => fs.renameSync(at(stage, from), at(stage, to)),
  truncate: (stage, name) => fs.truncateSync(at(stage, name)),
  copy: (stage, from, to) => append(stage, to, fs.readFileSync(at(stage, from))),
  sleep: (_, ms) => sleep(Number(ms)),
  async await(stage, count) {
    await until(`${Number(count)} lines of output`, () => countLines(stage) >= Number(count));
  },
  signal: ({ collector }, name) => collector.child.signal(signalNamed(name)),
  restart: ({ collector }, name) => collector.restart(signalNamed(name)),
};

export async function runStep(line: string, stage: Stage): Promise<void> {
  const event = /^event(?::(\d+))? (\S+) (\S+) (.*)$/.exec(line);
  if (event) {
    const [, port = stage.eventPort, tag = '', time, json = ''] = event;
    return sendEvent(Number(port), tag, JSON.parse(json), { time });
  }
  const [verb, ...words] = parseWords(line);
  const step = Object.hasOwn(STEPS, String(verb)) ? STEPS[String(verb)] : undefined;
  if (!step) throw new Error(`unknown step: ${line}`);
  await step(stage, ...words);
}
