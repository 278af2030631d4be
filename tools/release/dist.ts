import fs from 'node:fs';
import path from 'node:path';
import type { Package } from '../packages.js';

/** Files are swapped in whole and stale ones go last, so that a collector can start during a build. */
export function replaceFiles(dist: string, kind: RegExp, files: ReadonlyMap<string, string | Uint8Array>): void {
  for (const [file, contents] of files) {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(`${file}.${process.pid}`, contents);
    fs.renameSync(`${file}.${process.pid}`, file);
  }
  for (const name of fs.readdirSync(dist, { recursive: true, encoding: 'utf8' })) {
    const file = path.join(dist, name);
    if (kind.test(name) && !files.has(file)) fs.rmSync(file, { force: true });
  }
}

export function canBeRequired({ manifest }: Package): boolean {
  return Object.hasOwn(Object(manifest.exports['.']) as object, 'require');
}

const DEFAULT_EXPORT = "import('./index.js', { with: { 'resolution-mode': 'import' } }).default";
const REQUIRE_TYPES = `declare const Main: typeof ${DEFAULT_EXPORT};
type Main = ${DEFAULT_EXPORT};
export = Main;
`;

/**
 * For a package whose `require()` gives its default class. Node loads the ES module itself, so there is one copy of the
 * code; the CommonJS cover is what lets TypeScript's CommonJS modes see types for it.
 */
export function requireEntries(one: Package): [file: string, text: string][] {
  if (!canBeRequired(one)) return [];
  return [
    [path.join(one.folder, 'dist/index.cjs'), "module.exports = require('./index.js');\n"],
    [path.join(one.folder, 'dist/index.d.cts'), REQUIRE_TYPES],
  ];
}
