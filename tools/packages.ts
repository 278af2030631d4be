import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

export interface Manifest {
  name: string;
  version: string;
  description: string;
  exports: Record<string, string | { types: string; default: string }>;
  dependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
}

export interface Package {
  /** The folder's name, such as `in-syslog`. */
  name: string;
  folder: string;
  manifest: Manifest;
  /** Entry points below `src/` and `dist/`, without an extension. */
  entries: string[];
}

/** The workspace's packages: all of them, or those named. */
export function listPackages(names: string[] = []): Package[] {
  return (names.length ? names : fs.readdirSync(path.join(ROOT, 'packages'))).map((name) => {
    const folder = path.join(ROOT, 'packages', name);
    const manifest = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8')) as Manifest;
    const entries = Object.values(manifest.exports).flatMap((target) =>
      typeof target === 'string' ? [] : [target.default.slice('./dist/'.length, -'.js'.length)],
    );
    return { name, folder, manifest, entries };
  });
}
