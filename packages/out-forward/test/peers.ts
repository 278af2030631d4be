import { once } from 'node:events';
import net from 'node:net';
import { InputDriver, OutputDriver } from '@flt/core/test';
import { MsgpackReader, encodeMsgpack } from '@flt/formats';
import ForwardInput from '@flt/in-forward';
import ForwardOutput from '../src/index.js';

const running = [];

export async function stopAll() {
  for (const stop of running.splice(0).reverse()) await stop();
}

export const server = (port, more = '') => `<server>\nhost 127.0.0.1\nport ${port}\n${more}\n</server>\n`;

/** A started output. A failed chunk is tried again only when the test flushes. */
export async function startOutput(text, buffer = '') {
  const all = `${text}\n<buffer>\nretry_wait 1h\nflush_at_shutdown false\ndisable_chunk_backup true\n${buffer}\n</buffer>`;
  const driver = await new OutputDriver(ForwardOutput).configure(all);
  running.push(() => driver.shutdown());
  await driver.start();
  return Object.assign(driver, {
    async deliver(...records) {
      for (const record of records) void driver.feed('app', 1709632800, record);
      await driver.flush();
    },
    logged: (text) => driver.waitFor(() => driver.logs.some((line) => line.includes(text))),
  });
}

export async function startInput(text = '', port = 0) {
  const driver = await new InputDriver(ForwardInput).configure(`bind 127.0.0.1\nport ${port}\n${text}`);
  running.push(() => driver.shutdown());
  await driver.start();
  return driver;
}

export const acknowledge = (socket, [, , options]) => socket.write(encodeMsgpack({ ack: options.chunk }));

/** A receiver that keeps each frame's bytes, and answers as the test says. */
export async function startRecorder(answer = () => {}) {
  const sockets = [];
  const recorder = { frames: [], sockets, port: 0 };
  const listener = net.createServer((socket) => {
    sockets.push(socket.on('error', () => {}));
    const reader = new MsgpackReader();
    socket.on('data', (bytes) =>
      reader.writeRaw(bytes, (raw) => {
        recorder.frames.push(raw);
        new MsgpackReader().write(raw, (frame) => answer(socket, frame));
      }),
    );
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  recorder.port = listener.address().port;
  running.push(() => {
    listener.close();
    sockets.forEach((socket) => socket.destroy());
  });
  return recorder;
}
