import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Child } from './child.js';
import { readLines, tempFolder, writeFiles } from './files.js';

/** The real command. It loads the bundles in each package's dist/, so build first. */
export const FLT_COMMAND = [process.execPath, fileURLToPath(new URL('../packages/cli/bin/flt.js', import.meta.url))];

/** What a collector under test sees: nothing of the machine's own settings, and no cloud metadata service. */
export function cleanEnvironment(home: string): NodeJS.ProcessEnv {
  return { PATH: process.env.PATH, LANG: 'C.UTF-8', TZ: 'UTC', AWS_EC2_METADATA_DISABLED: 'true', HOME: home };
}

export interface FltOptions {
  /** The working folder; by default a new one. Pass an earlier run's to restart on its buffers. */
  folder?: string;
  /** More files to write there first. */
  files?: Record<string, string | Buffer>;
  args?: string[];
  env?: NodeJS.ProcessEnv;
  /** What to run in place of `FLT_COMMAND`, such as the same behind `prlimit`. */
  command?: string[];
}

export interface PrintedEvent {
  time: string;
  tag: string;
  record: Record<string, unknown>;
}

/** The flt command, run as a user runs it. */
export class Flt extends Child {
  readonly folder: string;

  /** Starts flt on a configuration, and resolves once it says that it is running. */
  static async start(config: string, options?: FltOptions): Promise<Flt> {
    const flt = Flt.spawn(config, options);
    try {
      await flt.logged('flt is running');
    } catch (error) {
      await flt.kill();
      throw error;
    }
    return flt;
  }

  /** Starts flt on a configuration without waiting, for one that should be refused. */
  static spawn(config: string, options: FltOptions = {}): Flt {
    const files = { ...options.files, 'fluent.conf': config };
    return new Flt({ ...options, files, args: ['-c', 'fluent.conf', ...(options.args ?? [])] });
  }

  /** Runs flt with just these arguments, to its end. */
  static async run(args: string[], options: FltOptions = {}): Promise<Flt> {
    const flt = new Flt({ ...options, args });
    await flt.exited();
    return flt;
  }

  constructor({ folder = tempFolder(), files = {}, args = [], env, command = FLT_COMMAND }: FltOptions) {
    writeFiles(folder, files);
    super([...command, ...args], { cwd: folder, env: { ...cleanEnvironment(folder), ...env } });
    this.folder = folder;
  }

  /** What `@type stdout` has printed so far, in its default format. */
  get events(): PrintedEvent[] {
    return [...this.stdout.matchAll(/^(\S+ \S+ [+-]\d{4}) (\S+): (\{[^\n]*\})\n/gm)].map(
      ([, time = '', tag = '', json = '']) => ({ time, tag, record: JSON.parse(json) as Record<string, unknown> }),
    );
  }

  /** The finished lines of a file, or of all files below a folder, relative to the working folder. */
  lines(fileOrFolder: string): string[] {
    return readLines(path.resolve(this.folder, fileOrFolder));
  }
}
