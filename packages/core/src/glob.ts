// Ruby's Dir.glob, which Fluentd's configurations rely on. Paths come back spelled as the pattern spells them, since
// tags and saved positions are made from them.
import { readdirSync, type Dirent } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { ConfigError } from './errors.js';

const WILDCARD = /^(?:\\.|[^\\])*?[*?[]/s;
const TOKEN = /\\(.)|\[([!^]?)((?:\\.|[^\\\]])+)\]|\*+|./gsu;
const MAX_ALTERNATIVES = 10_000;

/** A search that leaves the reading to its caller: it yields each folder that it needs, and is given the entries. */
type Search<Result> = Generator<string, Result, Dirent[]>;

/**
 * The matching paths, sorted within each folder. A last part without a wildcard is not checked to exist. `onError` is
 * told of each folder that is there and cannot be listed.
 */
export async function glob(pattern: string, onError: (folder: string, error: unknown) => void): Promise<string[]> {
  const steps = search(pattern);
  let step = steps.next();
  while (!step.done) {
    const folder = step.value;
    const entries = await readdir(folder || '.', { withFileTypes: true }).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') onError(folder, error);
      return [];
    });
    step = steps.next(entries);
  }
  return step.value;
}

/** The same at once, for a pattern that is relative to `base`. A folder that cannot be listed counts as empty. */
export function globSync(pattern: string, base: string): string[] {
  const entriesOf = (folder: string): Dirent[] => {
    try {
      return readdirSync(resolve(base, folder), { withFileTypes: true });
    } catch {
      return [];
    }
  };
  const steps = search(pattern);
  let step = steps.next();
  while (!step.done) step = steps.next(entriesOf(step.value));
  return step.value;
}

function* search(pattern: string): Search<string[]> {
  const alternatives = expandBraces(pattern, MAX_ALTERNATIVES + 1);
  if (alternatives.length > MAX_ALTERNATIVES) {
    throw new ConfigError(`the braces in ${pattern} give more than ${MAX_ALTERNATIVES} patterns`);
  }
  const found: string[] = [];
  for (const alternative of alternatives) yield* walk('', alternative.split('/'), found);
  return found;
}

function* walk(folder: string, parts: readonly string[], found: string[]): Search<void> {
  const [part = '', ...rest] = parts;
  const isLast = rest.length === 0;
  if (!WILDCARD.test(part)) {
    const path = folder + part.replace(/\\(.)/gs, '$1');
    return isLast ? void found.push(path) : yield* walk(`${path}/`, rest, found);
  }
  const entries = (yield folder).sort((a, b) => (a.name < b.name ? -1 : 1));
  if (part === '**' && !isLast) {
    yield* walk(folder, rest, found);
    for (const entry of entries) {
      // A link is no directory here, which keeps the walk out of loops.
      if (entry.isDirectory() && !entry.name.startsWith('.')) yield* walk(`${folder}${entry.name}/`, parts, found);
    }
    return;
  }
  const matcher = compilePart(part);
  for (const entry of entries) {
    if (!matcher.test(entry.name)) continue;
    if (isLast) found.push(folder + entry.name);
    else if (!entry.isFile()) yield* walk(`${folder}${entry.name}/`, rest, found);
  }
}

function compilePart(part: string): RegExp {
  const source = part.replace(TOKEN, (token, escaped?: string, negation?: string, set?: string) => {
    if (set !== undefined) return `[${negation ? '^' : ''}${compileSet(set)}]`;
    if (token.startsWith('*')) return '.*';
    return token === '?' ? '.' : literal(escaped ?? token);
  });
  return new RegExp(`^${/^\\?\./.test(part) ? '' : '(?!\\.)'}${source}$`, 'su');
}

function compileSet(set: string): string {
  return set.replace(/\\?(.)(?:-\\?(.))?/gsu, (_, from: string, to?: string) =>
    to === undefined ? literal(from) : literal(from) + (from <= to ? '-' : '') + literal(to),
  );
}

function literal(character: string): string {
  return `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`;
}

/** `a{b,c}` becomes `ab` and `ac`. It gives no more than `limit` patterns. */
export function expandBraces(pattern: string, limit = MAX_ALTERNATIVES): string[] {
  const expanded: string[] = [];
  for (const open = [pattern]; open.length > 0 && expanded.length < limit;) {
    const next = open.pop()!;
    const choices = expandFirstBraces(next);
    if (choices) open.push(...choices.reverse());
    else expanded.push(next);
  }
  return expanded;
}

function expandFirstBraces(pattern: string): string[] | undefined {
  const cuts: number[] = [];
  let depth = 0;
  for (let at = 0; at < pattern.length; at++) {
    const character = pattern[at];
    if (character === '\\') at++;
    else if (character === '{' ? ++depth === 1 : character === ',' && depth === 1) cuts.push(at);
    else if (character === '}' && depth > 0 && --depth === 0) {
      const [before, after] = [pattern.slice(0, cuts[0]), pattern.slice(at + 1)];
      return cuts.map((cut, index) => before + pattern.slice(cut + 1, cuts[index + 1] ?? at) + after);
    }
  }
  return undefined;
}
