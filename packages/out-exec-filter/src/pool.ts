import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, type Chunk, type Host, type LogFields } from '@flt/core';
import type { Answers } from './answers.js';
import { Child, type Ending } from './child.js';
import { ErrorLog } from './error-output.js';
import { ProcessGroup } from './process-group.js';

const FIRST_WAIT_SECONDS = 0.2;
const LONGEST_WAIT_SECONDS = 30;
/** A child that lived this long was not failing at its start, so the waits begin anew. */
const HEALTHY_SECONDS = 10;
/** How long a chunk waits for a child that is about to be back, before it goes back to the buffer. */
const RESPAWN_PATIENCE_MS = 2000;
const POLL_MS = 25;
const SILENT_SECONDS = 5;

export interface PoolConfig {
  readonly command: string;
  readonly num_children: number;
  readonly child_respawn: number;
  readonly child_stall_timeout: number;
  readonly child_exit_timeout: number;
}

/** The place of one child, and of those that follow it. */
interface Slot {
  child?: Child;
  /** Resolves when the latest child has been started, or has failed to. */
  starting?: Promise<void>;
  respawnsLeft: number;
  waitSeconds: number;
  isGivenUp: boolean;
}

/** Keeps the children running, and hands them chunks in turn. */
export class Pool {
  readonly #slots: Slot[] = [];
  readonly #errorLog: ErrorLog;
  #turn = 0;
  #hasHinted = false;
  /** For a process that exits with no shutdown: the children are in groups of their own, and would stay. */
  readonly #killAll = (): void => this.#slots.forEach(({ child }) => child?.group.signal('SIGKILL'));

  constructor(
    private readonly host: Host,
    private readonly config: PoolConfig,
    private readonly answers: Answers,
  ) {
    this.#errorLog = new ErrorLog(host.log);
  }

  async start(): Promise<void> {
    process.setMaxListeners(process.getMaxListeners() + 1).on('exit', this.#killAll);
    while (this.#slots.length < this.config.num_children) {
      const slot: Slot = { respawnsLeft: this.config.child_respawn, waitSeconds: FIRST_WAIT_SECONDS, isGivenUp: false };
      this.#slots.push(slot);
      await (slot.starting = this.#spawn(slot));
    }
  }

  async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const deadline = performance.now() + RESPAWN_PATIENCE_MS;
    let child: Child | undefined;
    while (!(child = this.#nextChild())) {
      if (this.#slots.every(({ isGivenUp }) => isGivenUp) || performance.now() > deadline) {
        throw new Error(`no child is running: ${this.config.command}`);
      }
      await sleep(POLL_MS, undefined, { signal });
    }
    if (!child.wasFed) this.#watchForSilence(child);
    await child.feed(chunk, signal);
  }

  async stop(): Promise<void> {
    await Promise.all(
      this.#slots.map(async (slot) => {
        await slot.starting;
        await slot.child?.stop(this.config.child_exit_timeout);
      }),
    );
    if (this.#slots.splice(0).length) process.off('exit', this.#killAll).setMaxListeners(process.getMaxListeners() - 1);
  }

  #nextChild(): Child | undefined {
    for (let tries = this.#slots.length; tries > 0; tries--) {
      const { child } = this.#slots[this.#turn]!;
      this.#turn = (this.#turn + 1) % this.#slots.length;
      if (child?.isRunning) return child;
    }
    return undefined;
  }

  async #spawn(slot: Slot): Promise<void> {
    const { command, child_stall_timeout: stallSeconds } = this.config;
    const startedAt = performance.now();
    try {
      const group = await ProcessGroup.start(command, this.host.log);
      const child = (slot.child = new Child(group, this.answers.openStream(), this.#errorLog, stallSeconds));
      this.host.log.debug('started a child', { command, pid: group.pid });
      void child.ended.then((ending) => {
        const didItsJob = ending.status === 0 && child.hasPrintedSinceFed;
        if (didItsJob || performance.now() - startedAt > HEALTHY_SECONDS * 1000) slot.waitSeconds = FIRST_WAIT_SECONDS;
        this.#onEnded(slot, ending, group.pid);
      });
    } catch (error) {
      this.#onEnded(slot, { error: messageOf(error), wasStalled: false, wasCutOff: false, lastErrorLines: [] });
    }
  }

  #onEnded(slot: Slot, { wasStalled, wasCutOff, lastErrorLines, ...exit }: Ending, pid?: number): void {
    const { host } = this;
    const { command, child_stall_timeout: timeout } = this.config;
    const fields: LogFields = { command, pid, ...exit, ...(lastErrorLines.length && { stderr: lastErrorLines }) };
    slot.child = undefined;
    if (wasCutOff) host.report('output_cut_off', 'a child was given up before the end of its output', { command, pid });
    if (host.signal.aborted) {
      if (exit.status !== 0) host.log.warn('the child did not end well at shutdown, and may have held events', fields);
      return;
    }
    host.counters.occurrences.child_ended = (host.counters.occurrences.child_ended ?? 0) + 1;
    if (!wasStalled && slot.respawnsLeft-- <= 0) {
      slot.isGivenUp = true;
      return host.log.error('the child exited, and child_respawn allows no other', fields);
    }
    const cause = wasStalled ? `read nothing for ${timeout} s` : 'exited';
    host.log.warn(`the child ${cause}; another starts in ${slot.waitSeconds} s`, fields);
    host.after(slot.waitSeconds, () => (slot.starting = this.#spawn(slot)));
    slot.waitSeconds = Math.min(slot.waitSeconds * 2, LONGEST_WAIT_SECONDS);
  }

  #watchForSilence(child: Child): void {
    if (this.#hasHinted) return;
    this.host.after(SILENT_SECONDS, () => {
      if (this.#hasHinted || child.hasPrintedSinceFed || !child.isRunning || child.group.output.isPaused()) return;
      this.#hasHinted = true;
      this.host.log.warn(
        `the child has printed nothing in the ${SILENT_SECONDS} s since it got events, and may be buffering its output. ` +
          'Have it flush each answer, as python3 -u, sed -u and stdbuf -oL do',
        { command: this.config.command },
      );
    });
  }
}
