import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { LOOPBACK } from '../../test-support/index.js';
import type { Feed } from './workload.js';

/** Everything down one connection, as fast as the collector takes it. */
export const tcpFeed: Feed = {
  async send({ port, input }) {
    // The kill at the end of a run resets the connection.
    const socket = net.connect(port, LOOPBACK).on('error', () => {});
    await pipeline(fs.createReadStream(input, { highWaterMark: 1 << 20 }), socket.resume());
  },
};

/** Everything in `input.log` before the collector starts. */
export const fileFeed: Feed = {
  prepare: ({ folder, input }) => fs.linkSync(input, path.join(folder, 'input.log')),
};
