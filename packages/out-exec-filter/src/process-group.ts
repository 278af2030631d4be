import { closeSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, type Logger } from '@flt/core';
import { execa } from 'execa';
import { openPipes } from './pipes.js';

const KILL_AFTER_MS = 2000;
const POLL_MS = 20;

export interface Exit {
  readonly status?: number;
  readonly signal?: string;
  /** Why the shell could not be started. */
  readonly error?: string;
}

/** A shell command and all that it starts. */
export class ProcessGroup {
  #isEmpty = false;

  private constructor(
    readonly pid: number | undefined,
    readonly input: Writable,
    readonly output: Readable,
    readonly errors: Readable,
    /** Resolves when the shell itself has ended, whoever still holds its output. */
    readonly exited: Promise<Exit>,
  ) {}

  static async start(command: string, log: Logger): Promise<ProcessGroup> {
    const pipes = await (process.platform === 'linux' ? openPipes() : undefined)?.catch((error: unknown) =>
      log.warn('cannot make pipes, so the child gets sockets and cannot open /dev/stdin or /dev/stderr', { error }),
    );
    const childEnds = pipes && ([pipes[0].read, pipes[1].write, pipes[2].write] as const);
    const child = execa(command, {
      shell: true,
      detached: true,
      buffer: false,
      reject: false,
      // execa takes any descriptor, though its types list only the lowest.
      stdio: (childEnds ?? 'pipe') as 'pipe',
    });
    childEnds?.forEach((descriptor) => closeSync(descriptor));
    const exited = new Promise<Exit>((resolve) => {
      child.once('exit', (status, signal) => resolve(signal ? { signal } : { status: status ?? undefined }));
      if (child.pid === undefined) void child.then((failure) => resolve({ error: messageOf(failure) }));
    });
    if (!pipes) return new ProcessGroup(child.pid, child.stdin, child.stdout, child.stderr, exited);
    const input = new Socket({ fd: pipes[0].write, readable: false });
    const output = new Socket({ fd: pipes[1].read, writable: false });
    const errors = new Socket({ fd: pipes[2].read, writable: false });
    return new ProcessGroup(child.pid, input, output, errors, exited);
  }

  /** Whether any process was there to get the signal. */
  signal(signal: NodeJS.Signals | 0): boolean {
    if (this.pid === undefined || this.#isEmpty) return false;
    try {
      return process.kill(-this.pid, signal);
    } catch {
      // From now on the number may be someone else's.
      this.#isEmpty = true;
      return false;
    }
  }

  /** Sends TERM, and KILL to whatever outlasts it. */
  async terminate(): Promise<void> {
    this.signal('SIGTERM');
    const deadline = performance.now() + KILL_AFTER_MS;
    while (this.signal(0) && performance.now() < deadline) await sleep(POLL_MS);
    this.signal('SIGKILL');
  }
}
