import fs from 'node:fs';
import path from 'node:path';

export const hasWildcard = (pattern: string): boolean => /[*?[{]/.test(pattern);

/** `a{b,c}` becomes `ab` and `ac`. */
export function expandBraces(pattern: string, limit = 1024): string[] {
  const done: string[] = [];
  for (const open = [pattern]; open.length && done.length < limit;) {
    const next = open.pop()!;
    const [, before, choices, after] = /^(.*)(?<!\\)\{([^{}]*)\}(.*)$/s.exec(next) ?? [];
    if (choices === undefined) done.push(next);
    else open.push(...choices.split(',').map((choice) => before + choice + after));
  }
  return [...new Set(done)];
}

function nameMatcher(pattern: string): RegExp {
  const source = pattern.replace(/\[[!^]?[^\]]+\]|[^\w]/g, (token) => {
    if (token.length > 1) return token.replace('[!', '[^');
    return token === '*' ? '.*' : token === '?' ? '.' : `\\${token}`;
  });
  return new RegExp(`^${pattern.startsWith('.') ? '' : '(?!\\.)'}${source}$`);
}

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

function walk(at: string, [step, ...rest]: string[]): string[] {
  if (step === undefined) return fs.statSync(at, { throwIfNoEntry: false })?.isFile() ? [at] : [];
  if (!hasWildcard(step)) return fs.existsSync(path.join(at, step)) ? walk(path.join(at, step), rest) : [];
  if (step === '**' && rest.length) {
    const folders = entriesOf(at).filter((entry) => entry.isDirectory() && !entry.name.startsWith('.'));
    return [...walk(at, rest), ...folders.flatMap(({ name }) => walk(path.join(at, name), [step, ...rest]))];
  }
  const matcher = nameMatcher(step);
  return entriesOf(at).flatMap(({ name }) => (matcher.test(name) ? walk(path.join(at, name), rest) : []));
}

/** The files that a pattern names, as Ruby's `Dir.glob` finds them, in the order of their names as text. */
export function glob(pattern: string, folder: string): string[] {
  const found = expandBraces(pattern).flatMap((one) => walk(path.isAbsolute(one) ? '/' : folder, one.split('/')));
  return [...new Set(found)].sort();
}
