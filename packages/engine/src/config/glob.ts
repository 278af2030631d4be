import fs from 'node:fs';
import path from 'node:path';
import { globSync } from '@flt/core/host';

export { expandBraces } from '@flt/core/host';

export const hasWildcard = (pattern: string): boolean => /[*?[{]/.test(pattern);

/** The files that an include in `folder` names, each once, in the order of their names as text. */
export function findIncluded(pattern: string, folder: string): string[] {
  const paths = new Set(globSync(pattern, folder).map((found) => path.resolve(folder, found)));
  return [...paths].filter((found) => fs.existsSync(found) && fs.statSync(found).isFile()).sort();
}
