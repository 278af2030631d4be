import { ConfigError, messageOf } from '../errors.js';
import { isRecord } from '../record.js';

export type Warn = (message: string) => void;

const NUMBER = /^\s*([+-]?(?:\d[\d_]*(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?)\s*(.*)$/is;
const SIZE_UNITS = 'bkmgt';
const TIME_UNITS: [RegExp, number][] = [
  [/^(s|secs?|seconds?)?$/i, 1],
  [/^(m|mins?|minutes?)$/i, 60],
  [/^(h|hrs?|hours?)$/i, 3600],
  [/^(d|days?)$/i, 86_400],
];

function splitNumber(text: string, examples: string): [value: number, unit: string] {
  const match = NUMBER.exec(text);
  if (!match) throw new ConfigError('it is not a number', { hint: `Write it like ${examples}.` });
  return [Number(match[1]!.replaceAll('_', '')), match[2]!.trim()];
}

/** Text after the digits is passed over, as in Fluentd, but not silently. */
export function parseFloatValue(text: string, warn: Warn): number {
  const [value, rest] = splitNumber(text, '10 or 0.5');
  if (rest && rest !== 's') warn(`it is read as ${value}`);
  return value;
}

export function parseInteger(text: string, warn: Warn): number {
  const [value, rest] = splitNumber(text, '10');
  if (rest || !Number.isInteger(value)) warn(`it is read as ${Math.trunc(value)}`);
  return Math.trunc(value);
}

/** Bytes. */
export function parseSize(text: string): number {
  const examples = '512, 64k, 8m or 2g';
  const [value, unit] = splitNumber(text, examples);
  const letter = /^(?:([kmgt])i?)?(?:b|bytes?)?$/i.exec(unit);
  if (!letter || value < 0) throw new ConfigError('it is not a size', { hint: `Write it like ${examples}.` });
  return Math.floor(value * 1024 ** SIZE_UNITS.indexOf(letter[1]?.toLowerCase() ?? 'b'));
}

/** Seconds. */
export function parseDuration(text: string): number {
  const examples = '0.5, 30s, 10m, 1h or 7d';
  const [value, unit] = splitNumber(text, examples);
  const factor = TIME_UNITS.find(([names]) => names.test(unit))?.[1];
  if (!factor) throw new ConfigError('it is not a length of time', { hint: `Write it like ${examples}.` });
  return value * factor;
}

export function parseBool(text: string): boolean {
  // A name with only a comment after it gets the comment as its value.
  if (text === '' || text.startsWith('#') || /^(true|yes)$/i.test(text)) return true;
  if (/^(false|no)$/i.test(text)) return false;
  throw new ConfigError('it is neither true nor false');
}

export function parseMode(text: string): number {
  if (!/^0?o?[0-7]{3,4}$/.test(text)) throw new ConfigError('it is not a permission', { hint: 'Write it like 0640.' });
  return parseInt(text.replace('o', ''), 8);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the text, which may be a secret.
    throw new ConfigError(`it is not valid JSON${/ at position \d+/.exec(messageOf(error))?.[0] ?? ''}`);
  }
}

const asText = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

function splitList(text: string): string[] {
  const items = text.trim().split(/\s*,\s*/);
  while (items.at(-1) === '') items.pop();
  return items;
}

/** `a, b` or a JSON array. */
export function parseList(text: string): string[] {
  return text.startsWith('[') ? (parseJson(text) as unknown[]).map(asText) : splitList(text);
}

/** `a:1, b:2` or a JSON object. */
export function parsePairs(text: string): [string, string][] {
  if (text.startsWith('{') || text.startsWith('[')) {
    const value = parseJson(text);
    if (!isRecord(value)) throw new ConfigError('it is a list, where key:value pairs belong');
    return Object.entries(value).map(([key, item]) => [key, asText(item)]);
  }
  return splitList(text).map((pair) => {
    const colon = pair.indexOf(':');
    if (colon < 0)
      throw new ConfigError('one of its items has no colon', { hint: 'Write key:value,key:value or JSON.' });
    return [pair.slice(0, colon), pair.slice(colon + 1)];
  });
}
