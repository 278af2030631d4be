import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

/** A configuration language. flt and Fluentd share one. */
export type Dialect = 'fluent' | 'fluent-bit' | 'rsyslog';

/** Files by name. The collector is started on `main.conf`. */
export type Configuration = Record<string, string>;

/** One collector's turn at a workload. */
export interface Run {
  /** The collector's working folder. It must write JSON lines into `out/` there. */
  folder: string;
  /** A free loopback port. */
  port: number;
  /** The file that holds all of the input. */
  input: string;
}

/** How the input reaches the collector. */
export interface Feed {
  /** Before the collector starts. */
  prepare?(run: Run): void;
  /** Starts a server that the collector needs, outside of what is measured. Resolves with the way to stop it. */
  serve?(run: Run): Promise<() => Promise<void>>;
  /** A text in the collector's log that `send` waits for, where listening is not enough. */
  readyWhen?: string;
  /** Once the collector listens on the run's port. */
  send?(run: Run): Promise<void>;
}

/** The same job, spelled for each collector that can do it: the default export of a file in workloads/. */
export interface Workload {
  description: string;
  /** Input event `n`. It ends its text with `seq=n`, and must be written out if and only if `isKept(n)`. */
  line: (n: number) => string;
  /** The field of an output record that holds that text. */
  field: string;
  feed: Feed;
  /** Set when it needs something that Fluentd lacks. */
  fltOnly?: boolean;
  configurations(port: number): Partial<Record<Dialect, Configuration>>;
}

const WORKLOADS = path.join(import.meta.dirname, 'workloads');

export function workloadNames(): string[] {
  return fs.readdirSync(WORKLOADS).map((file) => path.basename(file, '.ts'));
}

export async function loadWorkload(name: string): Promise<Workload> {
  const names = workloadNames();
  if (!names.includes(name)) throw new Error(`There is no workload ${name}. The workloads: ${names.join(', ')}.`);
  const module = (await import(pathToFileURL(path.join(WORKLOADS, `${name}.ts`)).href)) as { default: Workload };
  return module.default;
}
