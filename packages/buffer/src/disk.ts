// The few file operations that the stores and the file writer build on.
import fs from 'node:fs';
import path from 'node:path';

/** Modes that are given are applied whatever the umask. */
export interface Permissions {
  readonly file?: number;
  readonly folder?: number;
}

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** Awaits one of `fs`'s callback functions. They work on plain descriptors, which cost less than FileHandles. */
export function call<T = void>(start: (done: (error: Error | null, result?: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => start((error, result) => (error ? reject(error) : resolve(result as T))));
}

/** Gives undefined where the file is not there. */
export function unlessMissing<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

export function sizeOf(file: string): number | undefined {
  return unlessMissing(() => fs.statSync(file).size);
}

export function namesIn(folder: string): string[] {
  return unlessMissing(() => fs.readdirSync(folder)) ?? [];
}

export function removeFile(file: string): void {
  unlessMissing(() => fs.unlinkSync(file));
}

export function writeAllSync(fd: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) done += fs.writeSync(fd, bytes, done, bytes.length - done, position + done);
}

export async function appendAll(fd: number, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    done += await call<number>((end) => fs.write(fd, bytes, done, bytes.length - done, null, end));
  }
}

/** Fills as much of `into` as the file has, and returns that part. */
export async function readAt(fd: number, into: Buffer, position: number): Promise<Buffer> {
  let done = 0;
  for (let read = -1; read !== 0 && done < into.length; done += read) {
    read = await call<number>((end) => fs.read(fd, into, done, into.length - done, position + done, end));
  }
  return into.subarray(0, done);
}

export async function withFile<T>(file: string, flags: string, use: (fd: number) => Promise<T>): Promise<T> {
  const fd = await call<number>((end) => fs.open(file, flags, 0o644, end));
  try {
    return await use(fd);
  } finally {
    await call((end) => fs.close(fd, end));
  }
}

/** Unlike `Promise.all` it fails only once all have ended, so that no sync outlives its caller or its descriptor. */
export async function allEnded(tasks: readonly (Promise<unknown> | false)[]): Promise<void> {
  const results = await Promise.allSettled(tasks.filter((task) => task !== false));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

export function syncData(fd: number): Promise<void> {
  return call((end) => fs.fdatasync(fd, end));
}

export async function syncFile(file: string): Promise<void> {
  const fd = fs.openSync(file, 'r+');
  await syncData(fd).finally(() => fs.closeSync(fd));
}

/** Makes the names in a folder durable, where the system can. */
export async function syncFolder(folder: string): Promise<void> {
  try {
    await withFile(folder, 'r', (fd) => call((end) => fs.fsync(fd, end)));
  } catch (error) {
    if (!['EINVAL', 'ENOTSUP', 'EISDIR', 'EPERM', 'EACCES', 'EROFS'].includes(codeOf(error) ?? '')) throw error;
  }
}

/** Makes a folder's own name durable. One that was found may be as new as one just made, if its maker was killed. */
export async function syncAncestors(folder: string): Promise<void> {
  for (let at = path.resolve(folder); at !== path.dirname(at); at = path.dirname(at))
    await syncFolder(path.dirname(at));
}

function applyMode(folder: string, first: string | undefined, mode: number | undefined): boolean {
  for (let made = folder; first && mode !== undefined && made.length >= first.length; made = path.dirname(made)) {
    fs.chmodSync(made, mode);
  }
  return first !== undefined;
}

/** Returns whether it had to be made. */
export async function makeFolder(folder: string, mode: number | undefined): Promise<boolean> {
  const absolute = path.resolve(folder);
  return applyMode(absolute, await fs.promises.mkdir(absolute, { recursive: true, mode: mode ?? 0o755 }), mode);
}

/** Makes a folder and those above it, with just this mode whatever the umask. */
export function makeFolderSync(folder: string, mode: number | undefined): void {
  const absolute = path.resolve(folder);
  applyMode(absolute, fs.mkdirSync(absolute, { recursive: true, mode: mode ?? 0o755 }), mode);
}

/** Throws unless files could be made in the folder, which need not exist yet. It changes nothing. */
export function assertWritable(folder: string): void {
  let existing = path.resolve(folder);
  while (!fs.existsSync(existing) && existing !== path.dirname(existing)) existing = path.dirname(existing);
  if (!fs.statSync(existing).isDirectory()) throw new Error(`${existing} is a file, not a folder`);
  try {
    fs.accessSync(existing, fs.constants.W_OK | fs.constants.X_OK);
  } catch (error) {
    throw new Error(`the folder ${existing} is not writable (${codeOf(error)})`, { cause: error });
  }
}
