import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { ConfigError, PermanentError, type Chunk } from '@flt/core';

/** The parts of a key that are chosen at upload, and kept for retries. */
export interface Slot {
  readonly index: number;
  /** In Unix seconds, for `%{hms_slice}`. */
  readonly second: number;
}

export type Template = (chunk: Chunk, slot: Slot) => string;

export interface NamingOptions {
  readonly path: string;
  readonly extension: string;
  readonly hexLength: number;
  readonly formatIndex: ((index: number) => string) | undefined;
  timeSlice(this: void, chunk: Chunk): string;
  warn(message: string): void;
}

const VARIABLE = /(%\{[^}]+\})/;
const MAX_KEY_BYTES = 1024;
const DNS_NAMESPACE = Buffer.from('6ba7b8109dad11d180b400c04fd430c8', 'hex');

export function parseIndexFormat(text: string): (index: number) => string {
  const [, width = '0', type] = /^%(0\d{0,3})?([dxX])$/.exec(text) ?? [];
  if (!type) throw new ConfigError('it must be %d, %x or %X, with or without a width such as %04d');
  return (index) => {
    const digits = index.toString(type === 'd' ? 10 : 16).padStart(Number(width), '0');
    return type === 'X' ? digits.toUpperCase() : digits;
  };
}

function uuidOf(digest: Buffer, version: number): string {
  digest[6] = (digest[6]! & 0x0f) | (version << 4);
  digest[8] = (digest[8]! & 0x3f) | 0x80;
  return digest.toString('hex', 0, 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Looks random, and is the same on every attempt at a chunk. */
const noise = (chunk: Chunk, purpose: string): Buffer =>
  createHash('sha256')
    .update(purpose + chunk.id)
    .digest();

function variableOf(name: string, options: NamingOptions): Template | undefined {
  const { formatIndex = String } = options;
  switch (name) {
    case 'time_slice':
    case 'date_slice':
      return options.timeSlice;
    case 'index':
      return (_, { index }) => formatIndex(index);
    case 'hms_slice':
      return (_, { second }) => new Date(second * 1000).toISOString().slice(11, 19).replaceAll(':', '');
    case 'hex_random':
      return (chunk) => noise(chunk, 'hex').toString('hex').slice(0, options.hexLength);
    case 'uuid_flush':
    case 'uuid':
    case 'uuid:random':
    case 'uuid:timestamp':
      return (chunk) => uuidOf(noise(chunk, 'uuid'), 4);
    case 'uuid:hostname':
      return constant(uuidOf(createHash('sha1').update(DNS_NAMESPACE).update(hostname()).digest(), 5));
    case 'hostname':
      return constant(hostname());
    case 'file_extension':
      return constant(options.extension);
    default:
      return undefined;
  }
}

function constant(text: string): Template {
  return () => text;
}

/** A text with `%{variables}` and chunk placeholders. It is cut up first, so no value is read as a variable. */
export class NameTemplate {
  readonly usesIndex: boolean;
  readonly usesClock: boolean;
  readonly #pieces: Template[];

  constructor(format: string, placeholders: (text: string) => Template, options: NamingOptions) {
    const pieces = format.replaceAll('%{path}', () => options.path).split(VARIABLE);
    this.usesIndex = pieces.includes('%{index}');
    this.usesClock = pieces.includes('%{hms_slice}');
    this.#pieces = pieces.map((piece, position) => {
      if (position % 2 === 0) return piece ? placeholders(piece) : constant('');
      const variable = variableOf(piece.slice(2, -1), options);
      if (!variable) options.warn(`${piece} is not a variable of the S3 output, and is left out`);
      return variable ?? constant('');
    });
  }

  fill(chunk: Chunk, slot: Slot): string {
    return this.#pieces.map((piece) => piece(chunk, slot)).join('');
  }
}

export function checkKey(key: string): string {
  const bytes = Buffer.byteLength(key);
  if (bytes > 0 && bytes <= MAX_KEY_BYTES) return key;
  throw new PermanentError(
    `the object key "${key.slice(0, 100)}" has ${bytes} bytes, and S3 takes 1 to ${MAX_KEY_BYTES}`,
  );
}

/** To S3 a key is plain text, but some stores and proxies would take `..` in a value as a way out of the prefix. */
export function keyText(value: string): string {
  return value.replace(/(?<=^|[/\\])\.\.?(?=[/\\]|$)/g, (dots) => '%2E'.repeat(dots.length)).replaceAll('\0', '%00');
}

/** Text that a header cannot hold is encoded as RFC 2047 says, which S3 decodes. */
export function headerText(text: string): string {
  return /^[ -~]*$/.test(text) ? text : `=?UTF-8?B?${Buffer.from(text).toString('base64')}?=`;
}
