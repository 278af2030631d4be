// A note tells only its own chunk of an unfinished append, and dies with a memory buffer. So while an append is under
// way, a symbolic link also says where it began. Whoever finds one knows that its maker died, and cuts the file back.
import fs from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { removeFile, sizeOf, syncFile, syncFolder } from '../disk.js';
import { makePrivateTempFolder } from '../store/layout.js';
import { findFile, type Intent } from './unfinished-append.js';

interface Mark extends Intent {
  /** A file that has grown past this holds more than the append, and is left alone. */
  readonly limit: number;
  /** Set where the mark is not synced, and so says nothing after a power cut. */
  readonly boot?: string;
}

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

let bootId: string | undefined;
const currentBoot = (): string =>
  (bootId ??= attempt(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim()) ?? '');

export class AppendMark {
  readonly #file: string;
  /** Used among workers, where it must outlive a power cut. */
  readonly #beside: string;
  /** Used otherwise, so that the output's folder holds nothing but output. */
  readonly #elsewhere: string | undefined;
  #link: string | undefined;

  constructor(file: string) {
    this.#file = path.resolve(file);
    this.#beside = path.join(path.dirname(this.#file), `.${path.basename(file).slice(-60)}.appending`);
    const folder = currentBoot() ? attempt(makePrivateTempFolder) : undefined;
    this.#elsewhere = folder && path.join(folder, `${crc32(this.#file).toString(16)}.appending`);
  }

  async undoAbandoned(): Promise<void> {
    for (const link of [this.#beside, this.#elsewhere]) {
      if (!link || !fs.lstatSync(link, { throwIfNoEntry: false })) continue;
      const mark = attempt(() => JSON.parse(fs.readlinkSync(link)) as Mark);
      if (mark && path.basename(mark.file) !== path.basename(this.#file)) continue;
      const file = mark && (mark.boot ?? currentBoot()) === currentBoot() && findFile({ ...mark, file: this.#file });
      const size = file ? sizeOf(file)! : 0;
      if (file && size > mark.offset && size <= mark.limit) {
        fs.truncateSync(file, mark.offset);
        await syncFile(file);
      }
      removeFile(link);
      await syncFolder(path.dirname(link));
    }
  }

  /** `size` is that of the chunk, which no encoding enlarges by much. */
  async set(intent: Intent, size: number, shared: boolean, durable: boolean): Promise<void> {
    const mark: Mark = {
      ...intent,
      limit: intent.offset + 2 * size + 1024,
      boot: shared && durable ? undefined : currentBoot(),
    };
    const link = shared ? this.#beside : this.#elsewhere;
    try {
      if (link) fs.symlinkSync(JSON.stringify(mark), link);
      this.#link = link;
    } catch (error) {
      if (shared) throw error;
    }
    if (shared && durable) await syncFolder(path.dirname(this.#beside));
  }

  async clear(durable: boolean): Promise<void> {
    if (this.#link) removeFile(this.#link);
    if (this.#link === this.#beside && durable) await syncFolder(path.dirname(this.#beside));
  }
}
