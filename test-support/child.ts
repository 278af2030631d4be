import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { onCleanup } from './cleanup.js';
import { until } from './until.js';

/** The exit status, or the signal that ended the process. */
export type ExitStatus = number | NodeJS.Signals;

/** A child process whose output is collected, and which does not outlive the tests. */
export class Child {
  stderr = '';
  readonly process: ChildProcess;
  readonly #stdout: Buffer[] = [];
  readonly #closed: Promise<unknown>;

  constructor(
    readonly command: readonly string[],
    options: SpawnOptions = {},
  ) {
    const [program = '', ...args] = command;
    this.process = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
    this.process.stdout?.on('data', (data: Buffer) => this.#stdout.push(data));
    this.process.stderr?.setEncoding('utf8').on('data', (text: string) => (this.stderr += text));
    this.process.on('error', (error) => (this.stderr += `${error.message}\n`));
    this.#closed = new Promise((closed) => this.process.once('close', closed));
    const withdraw = onCleanup(() => this.signal('SIGKILL'));
    this.process.once('exit', withdraw);
  }

  get pid(): number {
    if (this.process.pid === undefined) throw new Error(`${this.command[0]} could not be started`);
    return this.process.pid;
  }

  get stdoutBytes(): Buffer {
    return Buffer.concat(this.#stdout);
  }

  get stdout(): string {
    return this.stdoutBytes.toString();
  }

  get status(): ExitStatus | undefined {
    return this.process.exitCode ?? this.process.signalCode ?? undefined;
  }

  get running(): boolean {
    return this.status === undefined;
  }

  /** Like `until`, but it fails at once if the process ends first, and its error shows the process's last words. */
  async until<T>(what: string, condition: Parameters<typeof until<T>>[1], seconds?: number): Promise<T> {
    const holdsOrEnded = async (): Promise<T | undefined> => {
      const ended = !this.running;
      if (ended) await this.exited();
      const value = await condition();
      if (!value && ended) throw new Error(`the process ended with ${this.status} before ${what}`);
      return value || undefined;
    };
    try {
      return await until(what, holdsOrEnded, seconds);
    } catch (error) {
      throw new Error(`${(error as Error).message}\n${this.stderr.slice(-2000)}`, { cause: error });
    }
  }

  /** Waits until standard error has held `text` at least `times` times. */
  async logged(text: string | RegExp, times = 1): Promise<void> {
    const count = (): number =>
      typeof text === 'string'
        ? this.stderr.split(text).length - 1
        : [...this.stderr.matchAll(new RegExp(text, `${text.flags.replace('g', '')}g`))].length;
    await this.until(`the log line ${String(text)}`, () => count() >= times);
  }

  signal(signal: NodeJS.Signals): void {
    this.process.kill(signal);
  }

  /** Waits for the process to end and for the last of its output. */
  async exited(seconds = 30): Promise<ExitStatus> {
    const { status } = await until(
      `${this.command.join(' ')} to exit`,
      () => this.status !== undefined && { status: this.status },
      seconds,
    );
    // A grandchild may hold the pipes open for ever.
    await Promise.race([this.#closed, sleep(1000, undefined, { ref: false })]);
    return status;
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<ExitStatus> {
    this.signal(signal);
    return this.exited();
  }

  kill(): Promise<ExitStatus> {
    return this.stop('SIGKILL');
  }
}
