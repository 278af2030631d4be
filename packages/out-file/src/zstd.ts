// Node 20 has no zstd of its own.
import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import type { Chunk } from '@flt/core';

export async function assertZstdIsInstalled(): Promise<void> {
  const { spawnSync } = await import('node:child_process');
  if (spawnSync('zstd', ['--version']).error) throw new Error('compress zstd needs the zstd command on the PATH');
}

export async function* compressWithZstd(chunk: Chunk): AsyncIterable<Buffer> {
  const { spawn } = await import('node:child_process');
  const child = spawn('zstd', ['-q', '-c'], { stdio: ['pipe', 'pipe', 'ignore'] });
  const done = Promise.all([once(child, 'close'), pipeline(chunk.stream(), child.stdin)]);
  done.catch(() => child.kill());
  try {
    yield* child.stdout as AsyncIterable<Buffer>;
    await done;
    if (child.exitCode !== 0) throw new Error(`zstd ended with ${child.exitCode ?? child.signalCode}`);
  } finally {
    child.kill();
  }
}
