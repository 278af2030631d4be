import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { ConfigError, type Host, type Section } from '@flt/core';
import { namesIn, unlessMissing } from '../disk.js';
import { bufferOf, type Settings } from '../settings.js';

/** Payloads are `FOLDER/PREFIX` + `c` + id + `SUFFIX`. Fluentd's have `b` or `q` in place of the `c`. */
export interface Layout {
  readonly folder: string;
  readonly prefix: string;
  readonly suffix: string;
}

export interface Locations {
  /** Absent for a memory buffer. */
  readonly own?: Layout;
  /** Folders that were written with another number of workers, which this worker must empty. */
  readonly abandoned: () => Layout[];
  readonly backup: Layout;
}

export const JOURNAL_SUFFIX = '.journal';
/** The folder, inside a backup folder, whose chunks are queued again. */
export const RETRY_FOLDER = 'retry';

export const isBackupFolder = (folder: string): boolean => folder.endsWith('.backup');

const plainLayout = (folder: string): Layout => ({ folder, prefix: 'buffer.', suffix: '.log' });

export function payloadPath({ folder, prefix, suffix }: Layout, id: string): string {
  return path.join(folder, `${prefix}c${id}${suffix}`);
}

/** A folder in the system's temporary one that is this user's alone. */
export function privateTempFolder(): string {
  return path.join(os.tmpdir(), `flt-${process.getuid?.() ?? 'user'}`);
}

export function makePrivateTempFolder(): string {
  const folder = privateTempFolder();
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const found = fs.lstatSync(folder);
  if (!found.isDirectory() || found.uid !== (process.getuid?.() ?? found.uid)) {
    throw new Error(`${folder} belongs to another user`);
  }
  return folder;
}

/** Reads `path` as Fluentd does, so that the chunks that it left are found. */
function layoutAt(given: string, suffix: string): Layout {
  const absolute = path.resolve(given);
  const found = unlessMissing(() => fs.statSync(absolute));
  const name = path.basename(absolute);
  const star = name.indexOf('.*');
  if (found ? found.isDirectory() : star < 0) return { folder: absolute, prefix: 'buffer.', suffix };
  const folder = path.dirname(absolute);
  if (star < 0) return { folder, prefix: `${name}.`, suffix };
  return { folder, prefix: name.slice(0, star + 1), suffix: name.slice(star + 2) || suffix };
}

const safeName = (id: string): string => id.replace(/[^\w@.-]|^\./g, '_');

/** Works out, and claims, where a buffer keeps things. `fallbackPath` is the output's own default. */
export function locate(settings: Settings, section: Section, host: Host, fallbackPath: string | undefined): Locations {
  const { rootDir, configPath = process.cwd() } = host.system;
  const { id, group } = host.worker;
  const name = safeName(host.id);
  const rooted = rootDir === undefined ? undefined : plainLayout(path.resolve(rootDir, 'backup', `${name}.backup`));
  if (!settings.onDisk) {
    const temporary = path.join(privateTempFolder(), crc32(configPath).toString(16), `${name}.backup`);
    return { abandoned: () => [], backup: rooted ?? plainLayout(temporary) };
  }

  const usesRoot = settings.path === undefined && rootDir !== undefined && (section.has('@id') || section.has('id'));
  const given = usesRoot ? rootDir : (settings.path ?? fallbackPath);
  if (given === undefined) {
    throw new ConfigError('a file buffer needs a path', {
      place: bufferOf(section)?.place,
      hint: 'Add one to <buffer>, or give the output an @id and <system> a root_dir.',
    });
  }
  const base = layoutAt(given, settings.path_suffix);
  const ofWorker = (worker: number): Layout => ({
    ...base,
    folder: path.join(base.folder, `worker${worker}`, ...(usesRoot ? [name, 'buffer'] : [])),
  });
  const own = usesRoot || group.length > 1 ? ofWorker(id) : base;
  const shown = path.relative('', path.join(own.folder, `${own.prefix}*${own.suffix}`));
  host.claim(`the buffer path ${shown}`);

  const abandoned = (): Layout[] => {
    if (id !== group[0]) return [];
    const workers = namesIn(base.folder).flatMap((folder) => /^worker(\d+)$/.exec(folder)?.[1] ?? []);
    const others = workers.map(Number).filter((worker) => own === base || !group.includes(worker));
    return [...(usesRoot || own === base ? [] : [base]), ...others.map(ofWorker)];
  };
  return { own, abandoned, backup: rooted ?? plainLayout(path.join(base.folder, `${base.prefix}backup`)) };
}
