import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { LOOPBACK } from '../../test-support/index.js';
import type { Feed } from './workload.js';

/** Time for a connection to be dealt to a worker before the next comes, so that each worker gets as many. */
const DEAL_MS = 25;
const LONGEST_LINE = 4096;

/** Cuts a file into byte ranges of whole lines, with inclusive ends. */
function split(input: string, parts: number): { start: number; end: number }[] {
  const file = fs.openSync(input, 'r');
  const { size } = fs.fstatSync(file);
  const block = Buffer.alloc(LONGEST_LINE);
  const ends = Array.from({ length: parts }, (_, part) => {
    const near = Math.ceil((size * (part + 1)) / parts) - 1;
    fs.readSync(file, block, 0, block.length, near);
    return near + block.indexOf('\n');
  });
  fs.closeSync(file);
  return ends.map((end, part) => ({ start: (ends[part - 1] ?? -1) + 1, end })).filter(({ start, end }) => start <= end);
}

/** An equal share down each connection, as fast as the collector takes it. */
export const tcpFeedOver = (connections: number): Feed => ({
  async send({ port, input }) {
    const sendRange = async (range: { start: number; end: number }, turn: number): Promise<void> => {
      await sleep(turn * DEAL_MS);
      // The kill at the end of a run resets the connection.
      const socket = net.connect(port, LOOPBACK).on('error', () => {});
      await pipeline(fs.createReadStream(input, { ...range, highWaterMark: 1 << 20 }), socket.resume());
    };
    await Promise.all(split(input, connections).map(sendRange));
  },
});

export const tcpFeed = tcpFeedOver(1);

/** Everything in `input.log` before the collector starts. */
export const fileFeed: Feed = {
  prepare: ({ folder, input }) => fs.linkSync(input, path.join(folder, 'input.log')),
};
