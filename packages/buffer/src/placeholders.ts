import { ConfigError, EventTime, PermanentError, type Chunk } from '@flt/core';
import { createStrftime, UTC } from '@flt/formats';
import type { Chunking } from './chunking.js';

export type ChunkName = Pick<Chunk, 'id' | 'keys'>;

export interface PlaceholderOptions {
  /** The parameter that the template comes from, for messages. */
  readonly param: string;
  /** How values are made safe. With `path`, the default, a value stays below the folder that it is put in. */
  readonly escape?: 'path' | 'url' | 'none' | ((value: string) => string);
  /** Also refuses a chunk key that the template lacks, since different chunks would then get one name. */
  readonly requireKeys?: boolean;
}

const PLACEHOLDER = /(\$\{[^{}\s]+\}|%\{\w+\})/;
const TAG_PART = /^tag\[(-?\d+)\]$/;
const TIME_UNITS = [
  { seconds: 1, name: 'second (%S)' },
  { seconds: 60, name: 'minute (%M)' },
  { seconds: 3600, name: 'hour (%H)' },
  { seconds: 86_400, name: 'day (%d)' },
];

const percentEncode = (character: string): string =>
  `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

function escapeForPath(value: string): string {
  const text = value.replace(/\0/g, percentEncode);
  if (text === '.' || text === '..') return text.replace(/\./g, percentEncode);
  return /^[/\\]|(^|[/\\])\.\.([/\\]|$)/.test(text) ? text.replace(/[/\\]/g, percentEncode) : text;
}

function escapeForUrl(value: string): string {
  // A URL reads these as steps even when they are percent-encoded.
  if (value === '.' || value === '..') throw new PermanentError(`the value "${value}" cannot be put into a URL`);
  return encodeURIComponent(Buffer.from(value).toString());
}

const ESCAPES = { path: escapeForPath, url: escapeForUrl, none: (value: string): string => value };

/** The smallest unit of time that changes the text. */
function finestUnit(text: string): (typeof TIME_UNITS)[number] | undefined {
  const format = createStrftime(text, UTC);
  return TIME_UNITS.find(({ seconds }) => format(new EventTime(seconds)) !== format(new EventTime(0)));
}

/** Checks a template against the chunk keys, and returns what fills it in. */
export function compilePlaceholders(
  template: string,
  chunking: Chunking,
  { param, escape = 'path', requireKeys = false }: PlaceholderOptions,
): (chunk: ChunkName) => string {
  const refuse = (problem: string, hint: string): never => {
    throw new ConfigError(`${param} ${problem}`, { param, hint });
  };
  const needKey = (key: string, shown: string): never =>
    refuse(`has ${shown}, but ${key} is not a chunk key`, `Add ${key} to the keys in <buffer ...>.`);
  const makeSafe = typeof escape === 'function' ? escape : ESCAPES[escape];
  const pieces = template.split(PLACEHOLDER);
  const names = pieces.filter((piece, index) => index % 2 && piece[0] === '$').map((piece) => piece.slice(2, -1));
  // In a URL, %20 and the like are not time directives.
  const asPattern = (text: string): string => (escape === 'url' ? text.replace(/%(?=[\dA-F]{2})/g, '%%') : text);

  const unit = finestUnit(asPattern(pieces.filter((_, index) => index % 2 === 0).join(' ')));
  if (unit && !chunking.timekey) needKey('time', 'a time placeholder');
  if (requireKeys) {
    const missing = chunking.fields.find((field) => !names.includes(field));
    if (missing) refuse(`lacks \${${missing}}, which is a chunk key`, 'Add it, or remove that chunk key.');
    if (chunking.tag && !names.some((name) => name === 'tag' || TAG_PART.test(name))) {
      refuse('lacks ${tag}, which is a chunk key', 'Add it, or remove that chunk key.');
    }
    if (chunking.timekey && (unit?.seconds ?? Infinity) > chunking.timekey) {
      const needed = TIME_UNITS.findLast(({ seconds }) => seconds <= chunking.timekey!)!;
      refuse(`does not tell slices of ${chunking.timekey} seconds apart`, `Name the ${needed.name} in it.`);
    }
  }

  const fillers = pieces.map((piece, index): ((chunk: ChunkName) => string) => {
    if (index % 2 === 0 && chunking.timekey && piece.includes('%')) {
      const format = createStrftime(asPattern(piece), chunking.zone);
      return ({ keys }) => format(new EventTime(keys.time ?? 0));
    }
    if (index % 2 === 0 || piece[0] === '%') return () => piece;
    const name = piece.slice(2, -1);
    if (name === 'chunk_id') return ({ id }) => id;
    const part = TAG_PART.exec(name)?.[1];
    if (name === 'tag' || part) {
      if (!chunking.tag) needKey('tag', piece);
      return ({ keys: { tag = '' } }) => makeSafe(part ? (tag.split('.').at(Number(part)) ?? '') : tag);
    }
    if (!chunking.fields.includes(name)) needKey(name, piece);
    return ({ keys }) => makeSafe(keys.fields?.[name] ?? '');
  });

  return (chunk) => {
    const texts = fillers.map((fill) => fill(chunk));
    return escape === 'path' ? joinPath(texts) : texts.join('');
  };
}

/** Safe values can still meet the template's own dots and slashes, as an empty one does in `.${a}.` or `${a}/b`. */
function joinPath(texts: string[]): string {
  const path = texts.join('');
  let at = 0;
  const valueSpans = texts.map((text) => [at, (at += text.length)] as const).filter((_, index) => index % 2);
  const below = path.replace(/(?<=^|\/)\.\.(?=\/|$)/g, (step, start: number) =>
    valueSpans.some(([from, to]) => from <= start + 2 && to >= start) ? '%2E%2E' : step,
  );
  return texts[0] === '' ? below.replace(/^\/+/, '') : below;
}
