import { isEventTime, type EventRecord } from '@flt/core';
import { asBuffer } from './values.js';

const NEEDS_ESCAPE = /["\\\p{Cc}\p{Cs}\p{Cn}\u2028\u2029]|#(?=[{$@])/gu;
const ESCAPES: Record<string, string> = {
  '"': '\\"',
  '\\': '\\\\',
  '#': '\\#',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\f': '\\f',
  '\v': '\\v',
  '\b': '\\b',
  '\x07': '\\a',
  '\x1b': '\\e',
  '\x7f': '\\x7F',
};

/** A record value as Ruby's `to_s` writes it: null is empty, arrays and objects are as `inspect` shows them. */
export function toText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return '';
  if (value instanceof Uint8Array) return asBuffer(value).toString();
  return inspect(value);
}

/** A record value as Ruby's `inspect` writes it. */
export function inspect(value: unknown): string {
  if (typeof value === 'string') return `"${value.replace(NEEDS_ESCAPE, escape)}"`;
  if (typeof value === 'number') return numberText(value);
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return 'nil';
  if (Array.isArray(value)) return `[${value.map(inspect).join(', ')}]`;
  if (value instanceof Uint8Array) return inspect(toText(value));
  if (isEventTime(value)) return String(value.seconds);
  if (value instanceof Date) return inspect(value.toJSON());
  const pairs = Object.keys(value).map((key) => `${inspect(key)}=>${inspect((value as EventRecord)[key])}`);
  return `{${pairs.join(', ')}}`;
}

function escape(character: string): string {
  const hex = (character.codePointAt(0) ?? 0).toString(16).toUpperCase();
  return ESCAPES[character] ?? (hex.length > 4 ? `\\u{${hex}}` : `\\u${hex.padStart(4, '0')}`);
}

/** Ruby changes to an exponent at other sizes than JavaScript, and spells it 1.0e-05. */
function numberText(value: number): string {
  const size = Math.abs(value);
  if (value === 0 || (size >= 1e-4 && size < 1e16) || !Number.isFinite(value)) return String(value);
  const [digits = '', exponent = ''] = value.toExponential().split('e');
  return `${digits.includes('.') ? digits : `${digits}.0`}e${exponent.charAt(0)}${exponent.slice(1).padStart(2, '0')}`;
}
