import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream';
import { createGzip } from 'node:zlib';
import { ConfigError, messageOf, PermanentError, type Chunk, type Host } from '@flt/core';
import { appendAll, assertWritable, call, codeOf, makeFolder, removeFile, sizeOf } from '../disk.js';
import { allEnded, syncAncestors, syncData, syncFolder, withFile } from '../disk.js';
import { asOnlyWriter } from './path-lock.js';
import { AppendMark } from './append-mark.js';
import { finishOrUndo, type Intent } from './unfinished-append.js';

export interface FileWriterOptions {
  readonly gzip?: boolean;
  /** With `gzip`: compresses anew a chunk that the buffer keeps compressed. */
  readonly recompress?: boolean;
  /** Another encoding. It must give the same bytes each time. */
  readonly encode?: (chunk: Chunk) => AsyncIterable<Buffer>;
}

const MAX_REMEMBERED_NAMES = 1000;
/** It takes a block only once it is done with the one before, whose memory can then be used again. */
const GZIP_OPTIONS = { chunkSize: 2 ** 18, writableHighWaterMark: 1 };
const NO_HARD_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EOPNOTSUPP'];

/** Puts each chunk into a file exactly once, across retries and crashes. */
export class FileWriter {
  /** The last index used, by the name with index 0. */
  readonly #lastIndexes = new Map<string, number>();
  readonly #durableFolders = new Set<string>();

  constructor(
    private readonly host: Host,
    private readonly options: FileWriterOptions = {},
  ) {}

  /** In `configure`: refuses a template whose fixed folder cannot be written. */
  checkTemplate(template: string, param: string): void {
    if (this.host.system.simulated) return;
    const fixed = template.split(/[%$*]/)[0]!;
    try {
      if (fixed === template && fs.existsSync(fixed)) return fs.accessSync(fixed, fs.constants.W_OK);
      assertWritable(path.dirname(`${fixed}x`));
    } catch (error) {
      throw new ConfigError(`${param} ${template} cannot be written: ${messageOf(error)}`, { param });
    }
  }

  /** Adds the chunk to the end of the file. On a failure the file is cut back to where it was. */
  append(file: string, chunk: Chunk, signal: AbortSignal): Promise<void> {
    const shared = this.host.system.workers > 1;
    return unlessNameIsHopeless(chunk, async () => {
      await this.#makeFolder(path.dirname(file), chunk.durable);
      await asOnlyWriter(file, shared, signal, async () => {
        const mark = new AppendMark(file);
        await mark.undoAbandoned();
        const earlier = chunk.note?.inode === undefined ? undefined : (chunk.note as Intent);
        if (earlier && (await finishOrUndo(earlier, this.#blocks(chunk)))) return;
        await withFile(file, 'a', (fd) => this.#appendTo(fd, file, chunk, signal, mark));
      });
    });
  }

  /** Makes a new file under the first free name, and returns that. The file appears whole. */
  publish(nameOf: (index: number) => string, chunk: Chunk, signal: AbortSignal): Promise<string> {
    return unlessNameIsHopeless(chunk, async () => {
      // Once the note names a draft, that draft is complete, and is removed only after it has its final name.
      const noted = chunk.note?.draft as string | undefined;
      const resumes = noted !== undefined && fs.existsSync(path.dirname(noted));
      const draft = resumes ? noted : path.resolve(path.dirname(nameOf(0)), `.${chunk.id}.tmp`);
      if (!resumes) await this.#writeDraft(draft, chunk, signal);
      let name = nameOf(0);
      try {
        if (!resumes || fs.statSync(draft, { throwIfNoEntry: false })?.nlink === 1) {
          name = await this.#giveName(draft, nameOf, chunk.durable);
        }
      } catch (error) {
        await chunk.saveNote(undefined);
        removeFile(draft);
        throw error;
      }
      if (chunk.durable) await syncFolder(path.dirname(name));
      removeFile(draft);
      return name;
    });
  }

  async #appendTo(fd: number, file: string, chunk: Chunk, signal: AbortSignal, mark: AppendMark): Promise<void> {
    const found = fs.fstatSync(fd, { bigint: true });
    // A pipe or a device has no end to go back to.
    if (!found.isFile()) return this.#copy(chunk, fd, signal);
    const intent: Intent = { file: path.resolve(file), inode: String(found.ino), offset: Number(found.size) };
    if (intent.offset === 0) this.#applyMode(fd);
    await chunk.saveNote(intent);
    await mark.set(intent, chunk.size, this.host.system.workers > 1, chunk.durable);
    try {
      await this.#copy(chunk, fd, signal);
      if (chunk.durable) await allEnded([syncData(fd), intent.offset === 0 && syncFolder(path.dirname(file))]);
    } catch (error) {
      if (fs.fstatSync(fd).size > intent.offset) await call((end) => fs.ftruncate(fd, intent.offset, end));
      if (chunk.durable) await syncData(fd);
      await mark.clear(chunk.durable);
      // Another chunk may be written here before this one is tried again.
      await chunk.saveNote(undefined);
      throw error;
    }
    await mark.clear(chunk.durable);
  }

  async #writeDraft(draft: string, chunk: Chunk, signal: AbortSignal): Promise<void> {
    await this.#makeFolder(path.dirname(draft), chunk.durable);
    try {
      await withFile(draft, 'w', async (fd) => {
        this.#applyMode(fd);
        await this.#copy(chunk, fd, signal);
        if (chunk.durable) await allEnded([syncData(fd), syncFolder(path.dirname(draft))]);
      });
    } catch (error) {
      removeFile(draft);
      throw error;
    }
    await chunk.saveNote({ draft });
  }

  async #giveName(draft: string, nameOf: (index: number) => string, durable: boolean): Promise<string> {
    const first = nameOf(0);
    const last = this.#lastIndexes.get(first);
    for (let index = last !== undefined && sizeOf(nameOf(last)) !== undefined ? last + 1 : 0; ; index++) {
      const folder = path.resolve(path.dirname(nameOf(index)));
      if (folder !== path.dirname(draft)) await this.#makeFolder(folder, durable);
      if (!(await takeName(draft, nameOf(index)))) continue;
      if (this.#lastIndexes.size >= MAX_REMEMBERED_NAMES) this.#lastIndexes.clear();
      this.#lastIndexes.set(first, index);
      return nameOf(index);
    }
  }

  async #makeFolder(folder: string, durable: boolean): Promise<void> {
    const isNew = await makeFolder(folder, this.host.system.dirPermission);
    if (!durable || (!isNew && this.#durableFolders.has(folder))) return;
    await syncAncestors(folder);
    if (this.#durableFolders.size >= MAX_REMEMBERED_NAMES) this.#durableFolders.clear();
    this.#durableFolders.add(folder);
  }

  #applyMode(fd: number): void {
    const mode = this.host.system.filePermission;
    const isOwn = fs.fstatSync(fd).uid === process.getuid?.();
    if (mode !== undefined && isOwn) fs.fchmodSync(fd, mode);
  }

  async #copy(chunk: Chunk, fd: number, signal: AbortSignal): Promise<void> {
    for await (const block of this.#blocks(chunk)) {
      signal.throwIfAborted();
      await appendAll(fd, block);
    }
  }

  #blocks(chunk: Chunk): AsyncIterable<Buffer> {
    const { gzip, recompress, encode } = this.options;
    if (encode) return encode(chunk);
    if (!gzip) return chunk.stream({ reuse: true });
    if (chunk.compression === 'gzip' && !recompress) return chunk.storedStream({ reuse: true });
    return pipeline(chunk.stream({ reuse: true }), createGzip(GZIP_OPTIONS), () => {}) as AsyncIterable<Buffer>;
  }
}

/** A link fails where the name is taken, even by another process, whereas a rename would replace that file. */
async function takeName(draft: string, name: string): Promise<boolean> {
  try {
    await fs.promises.link(draft, name);
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    if (!NO_HARD_LINKS.includes(codeOf(error) ?? '')) throw error;
    if (fs.existsSync(name)) return false;
    fs.renameSync(draft, name);
    return true;
  }
}

/** A chunk whose own keys make a name that cannot exist must not hold up the chunks behind it. */
async function unlessNameIsHopeless<T>({ keys }: Chunk, task: () => Promise<T>): Promise<T> {
  try {
    return await task();
  } catch (error) {
    const code = codeOf(error);
    const values = [keys.tag ?? [], Object.values(keys.fields ?? {})].flat();
    const crossesFile = (code === 'EEXIST' || code === 'ENOTDIR') && values.some((value) => value.includes('/'));
    if (code === 'ENAMETOOLONG') throw new PermanentError('the name of the file is too long', { cause: error });
    if (crossesFile || (code === 'EISDIR' && values.length)) {
      throw new PermanentError(`a file and a folder would have one name: ${messageOf(error)}`, { cause: error });
    }
    throw error;
  }
}
