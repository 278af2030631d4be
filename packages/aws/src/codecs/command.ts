import { spawn } from 'node:child_process';
import { constants } from 'node:fs';
import { access } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ConfigError } from '@flt/core';

const MAX_COMPLAINT_LENGTH = 500;

/** Sends bytes through a program's standard input and output. It throws unless the program took all and succeeded. */
export async function* throughCommand(
  source: AsyncIterable<Uint8Array>,
  command: readonly string[],
  signal?: AbortSignal,
): AsyncIterable<Buffer> {
  const [program = '', ...args] = command;
  const child = spawn(program, args, { signal, killSignal: 'SIGKILL' });
  let complaint = '';
  let failure: Error | undefined;
  child.on('error', (error) => (failure ??= error));
  const closed = new Promise((resolve) => child.once('close', resolve));
  // Out of file descriptors, a child has no pipes.
  if (child.pid === undefined) throw await new Promise<Error>((resolve) => child.once('error', resolve));
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    complaint = (complaint + text).slice(0, MAX_COMPLAINT_LENGTH);
  });

  async function* input(): AsyncIterable<Uint8Array> {
    const blocks = source[Symbol.asyncIterator]();
    try {
      for (let block; !(block = await blocks.next().catch(giveUp)).done;) yield block.value;
    } finally {
      await blocks.return?.();
    }
  }
  // Left alone, the program would take the end of its input for the end of the data.
  function giveUp(error: Error): never {
    failure ??= error;
    child.kill('SIGKILL');
    throw error;
  }
  const tookAll = pipeline(input(), child.stdin).then(
    () => true,
    () => false,
  );

  try {
    yield* child.stdout as AsyncIterable<Buffer>;
    await closed;
    if (failure) throw failure;
    const { exitCode, signalCode } = child;
    if (signalCode) throw Object.assign(new Error(`${program} was ended by ${signalCode}`), { signal: signalCode });
    if (exitCode) throw new Error(`${program} failed with status ${exitCode}: ${complaint.trim() || 'no message'}`);
    if (!(await tookAll)) throw new Error(`${program} ended before it had read all of its input`);
  } finally {
    child.kill('SIGKILL');
  }
}

/** Looks for a program without running it, so that `configure` can. */
export async function requireProgram(program: string, storeAs: string): Promise<void> {
  for (const folder of (process.env.PATH ?? '/usr/bin:/bin').split(path.delimiter)) {
    try {
      return await access(path.join(folder, program), constants.X_OK);
    } catch {
      continue;
    }
  }
  throw new ConfigError(`store_as ${storeAs} needs the command ${program}, which is not in PATH`, {
    param: '@type',
    hint: 'Install it, or use store_as gzip.',
  });
}
