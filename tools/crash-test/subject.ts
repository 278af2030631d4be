import fs from 'node:fs';
import path from 'node:path';
import { forwardSource } from '../../test-support/configs.js';
import { listFiles, tempFolder } from '../../test-support/files.js';
import { Flt } from '../../test-support/flt.js';
import { Ledger, type Tally } from './ledger.js';

export interface Setup {
  readonly name: string;
  /** Lines for the `<match>`. */
  readonly output?: string;
  /** Lines for its `<buffer>`. */
  readonly buffer?: string;
  readonly workers?: number;
}

export interface Outcome extends Tally {
  readonly faults: number;
  /** What shows that the faults hit something. */
  readonly remark: string;
  /** Each promise that was broken. */
  readonly breaches: readonly string[];
}

export function breachesOf(tally: Tally, counts: readonly (keyof Tally)[] = ['lost', 'repeated', 'garbled']): string[] {
  const breaches = counts.filter((count) => tally[count]).map((count) => `${tally[count]} ${count}`);
  return tally.acknowledged ? breaches : [...breaches, 'nothing was acknowledged'];
}

const PATIENCE_SECONDS = 120;

/** One installation of flt, from a Forward input to files, through its restarts. */
export class Subject {
  readonly folder = tempFolder();
  readonly bufferFolder = path.join(this.folder, 'buffer');
  readonly outputFolder = path.join(this.folder, 'out');
  readonly ledger = new Ledger();
  flt!: Flt;

  constructor(
    private readonly setup: Setup,
    readonly port: number,
  ) {
    for (const folder of [this.bufferFolder, this.outputFolder]) fs.mkdirSync(folder);
  }

  get journals(): string[] {
    return listFiles(this.bufferFolder)
      .filter((name) => name.endsWith('.journal'))
      .map((name) => path.join(this.bufferFolder, name));
  }

  get workerIds(): number[] {
    const { pid } = this.flt;
    return fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
  }

  async start(moreBuffer = ''): Promise<void> {
    const { folder } = this;
    this.flt = Flt.spawn(this.#configuration(moreBuffer), { folder, env: { TMPDIR: folder } });
    await this.until('flt to run', () => this.flt.stderr.includes('flt is running'));
  }

  async until(what: string, condition: () => boolean): Promise<void> {
    await this.flt.until(what, condition, PATIENCE_SECONDS);
  }

  async untilAcknowledged(events: number): Promise<void> {
    const goal = this.ledger.acknowledged + events;
    await this.until('acknowledgements', () => this.ledger.acknowledged >= goal);
  }

  /** Kills all its processes at once. */
  async kill(workers = this.workerIds): Promise<void> {
    this.flt.signal('SIGKILL');
    for (const pid of workers) killProcess(pid);
    await this.flt.exited();
  }

  /** Waits until the buffer is empty, and stops flt. */
  async finish(): Promise<void> {
    await this.until('the buffer to empty', () => !this.journals.length);
    const status = await this.flt.stop();
    if (status !== 0) throw new Error(`flt stopped with ${status}\n${this.flt.stderr.slice(-2000)}`);
  }

  #configuration(moreBuffer: string): string {
    const { output = '', buffer = '', workers = 1 } = this.setup;
    return `
      <system>
        workers ${workers}
      </system>
      ${forwardSource(this.port)}
      <match crash>
        @type file
        path out/events
        ${output}
        <format>
          @type json
        </format>
        <buffer []>
          path buffer
          retry_type periodic
          retry_wait 0.1
          ${moreBuffer || 'flush_interval 0.05'}
          ${buffer}
        </buffer>
      </match>`;
  }
}

export function killProcess(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
