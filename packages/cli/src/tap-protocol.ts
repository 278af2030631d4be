// What `flt tap` and a running collector say to each other: lines of JSON over a Unix socket.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { makePrivateTempFolder } from '@flt/buffer';
import type { EventRecord } from '@flt/core';

/** The collector's first line. */
export interface Greeting {
  readonly pid: number;
  /** The absolute path of its configuration. */
  readonly config: string;
}

/** The client's only line. */
export interface TapRequest {
  readonly pattern: string;
  readonly stage: 'before' | 'after';
  /** The most events a second, of each worker. */
  readonly rate: number;
}

/** The collector's further lines. */
export type TapLine =
  | { readonly tapping: true }
  | { readonly label: string; readonly tag: string; readonly time: string; readonly record: EventRecord }
  | { readonly skipped: number }
  | { readonly error: string };

export const MAX_TAP_RATE = 1000;

export function defaultSocketPath(): string {
  return path.join(makePrivateTempFolder(), `${process.pid}.sock`);
}

/** Undefined, with the file removed, if its collector has gone. */
export async function connectOrTidy(file: string): Promise<net.Socket | undefined> {
  const socket = net.connect(file);
  try {
    await once(socket, 'connect');
    return socket;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'ECONNREFUSED' && code !== 'ENOENT') throw error;
    if (fs.lstatSync(file, { throwIfNoEntry: false })?.isSocket()) fs.rmSync(file, { force: true });
    return undefined;
  }
}

/** The sockets of this user's collectors that were given no other place. Some may be stale. */
export function defaultSockets(): string[] {
  const folder = makePrivateTempFolder();
  return fs.readdirSync(folder).flatMap((name) => (name.endsWith('.sock') ? [path.join(folder, name)] : []));
}
