import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onCleanup } from './cleanup.js';

export function removeFolder(folder: string): void {
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

/** A new empty folder, removed when the tests end. */
export function tempFolder(): string {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'flt-')));
  onCleanup(() => removeFolder(folder));
  return folder;
}

/** Writes files by relative name, with their folders. One that starts with `#!` is made executable. */
export function writeFiles(folder: string, files: Record<string, string | Buffer>): void {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content, { mode: content.indexOf('#!') === 0 ? 0o755 : 0o644 });
  }
}

/** The regular files below a folder, as sorted relative names. None if the folder is missing. */
export function listFiles(folder: string): string[] {
  if (!fs.existsSync(folder)) return [];
  return fs
    .readdirSync(folder, { withFileTypes: true })
    .flatMap((entry) => {
      if (entry.isDirectory()) return listFiles(path.join(folder, entry.name)).map((name) => `${entry.name}/${name}`);
      return entry.isFile() ? [entry.name] : [];
    })
    .sort();
}

/** The finished lines of a file, or of all files below a folder. None if it is missing. */
export function readLines(fileOrFolder: string): string[] {
  try {
    return fs.readFileSync(fileOrFolder, 'utf8').split('\n').slice(0, -1);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return [];
    if (code !== 'EISDIR') throw error;
    return listFiles(fileOrFolder).flatMap((name) => readLines(path.join(fileOrFolder, name)));
  }
}
