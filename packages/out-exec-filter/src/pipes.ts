// Node connects a child through sockets. On Linux a socket cannot be opened by name, so `echo >/dev/stderr` and
// `cat /dev/stdin` would fail in the child. Real pipes are made here from FIFOs, whose names are removed at once.
import { closeSync, constants, openSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';

export interface Pipe {
  readonly read: number;
  readonly write: number;
}

export type StandardPipes = readonly [input: Pipe, output: Pipe, errors: Pipe];

export async function openPipes(): Promise<StandardPipes> {
  const folder = await mkdtemp(join(tmpdir(), 'flt-exec-'));
  const opened: number[] = [];
  const open = (name: string, access: number): number => {
    opened.push(openSync(join(folder, name), access | constants.O_NONBLOCK));
    return opened.at(-1)!;
  };
  // The end for writing opens only once there is a reader.
  const pipe = (name: string): Pipe => ({
    read: open(name, constants.O_RDONLY),
    write: open(name, constants.O_WRONLY),
  });
  try {
    await execa('mkfifo', ['in', 'out', 'err'], { cwd: folder, timeout: 10_000 });
    return [pipe('in'), pipe('out'), pipe('err')];
  } catch (error) {
    opened.forEach((descriptor) => closeSync(descriptor));
    throw error;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
