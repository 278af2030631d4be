// Just enough of the Forward protocol to send events and see them acknowledged. It shares no code with flt's own
// MessagePack, so that a fault there cannot cancel itself out.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { LOOPBACK } from './ports.js';

/** Unix seconds, or ISO 8601 text with up to nine decimals. */
export type Time = number | string;

function sized(type: number, length: number): Buffer {
  const head = Buffer.alloc(5, type);
  head.writeUInt32BE(length, 1);
  return head;
}

function eightBytes(prefix: number[], write: (body: Buffer) => void): Buffer {
  const body = Buffer.alloc(8);
  write(body);
  return Buffer.concat([Buffer.from(prefix), body]);
}

/** MessagePack in its widest forms. A Buffer is taken as already packed. */
export function pack(value: unknown): Buffer {
  if (Buffer.isBuffer(value)) return value;
  if (value === null || value === undefined) return Buffer.of(0xc0);
  if (typeof value === 'boolean') return Buffer.of(value ? 0xc3 : 0xc2);
  if (typeof value === 'bigint') return eightBytes([0xd3], (body) => body.writeBigInt64BE(value));
  if (typeof value === 'number') {
    return Number.isInteger(value) ? pack(BigInt(value)) : eightBytes([0xcb], (body) => body.writeDoubleBE(value));
  }
  if (typeof value === 'string') return Buffer.concat([sized(0xdb, Buffer.byteLength(value)), Buffer.from(value)]);
  if (Array.isArray(value)) return Buffer.concat([sized(0xdd, value.length), ...value.map(pack)]);
  const entries = Object.entries(value);
  return Buffer.concat([sized(0xdf, entries.length), ...entries.flat().map(pack)]);
}

function packTime(time: Time): Buffer {
  if (typeof time === 'number') return pack(time);
  const fraction = /\.(\d+)/.exec(time)?.[1] ?? '';
  return eightBytes([0xd7, 0], (body) => {
    body.writeUInt32BE(Math.floor(Date.parse(time) / 1000));
    body.writeUInt32BE(Number(fraction.padEnd(9, '0')), 4);
  });
}

/** Sends one message on a connection of its own, and rejects unless it is acknowledged in time. */
async function deliver(port: number, tag: string, body: unknown[], seconds: number): Promise<void> {
  const chunk = randomBytes(16).toString('base64');
  const socket = net.connect(port, LOOPBACK);
  const timer = setTimeout(() => socket.destroy(new Error(`waited ${seconds} s`)), seconds * 1000);
  try {
    await once(socket, 'connect');
    socket.write(pack([tag, ...body, { chunk }]));
    let reply = '';
    for await (const data of socket.setEncoding('latin1')) {
      reply += data as string;
      if (reply.includes(chunk)) return;
    }
    throw new Error('the connection was closed');
  } catch (error) {
    throw new Error(`no acknowledgement for the tag ${tag}: ${(error as Error).message}`, { cause: error });
  } finally {
    clearTimeout(timer);
    socket.destroy();
  }
}

export interface SendOptions {
  /** The events' time; by default now. */
  time?: Time;
  /** How long to wait for the acknowledgement. */
  seconds?: number;
}

/** Sends one event in Message mode, and resolves when it is acknowledged. */
export function sendEvent(port: number, tag: string, record: unknown, options: SendOptions = {}): Promise<void> {
  const { time = new Date().toISOString(), seconds = 20 } = options;
  return deliver(port, tag, [packTime(time), record], seconds);
}

/** Sends many events in Forward mode, and resolves when they are acknowledged together. */
export function sendEvents(port: number, tag: string, records: unknown[], options: SendOptions = {}): Promise<void> {
  const { time = new Date().toISOString(), seconds = 20 } = options;
  const packedTime = packTime(time);
  return deliver(port, tag, [records.map((record) => [packedTime, record])], seconds);
}
