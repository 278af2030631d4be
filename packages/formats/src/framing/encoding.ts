import { ConfigError } from '@flt/core';
import { asBuffer } from '../values.js';

export interface Encoding {
  name: string;
  /** Bytes in a code unit. A delimiter counts only at a multiple of it. */
  unit: number;
  /** Whether bytes below 0x80, in a line that has no others, are ASCII. */
  extendsAscii: boolean;
  decode(bytes: Buffer, start: number, end: number): string;
  encode(text: string): Buffer;
}

/** Ruby's names, in lower case and without punctuation, where they are not also labels of the WHATWG standard. */
// prettier-ignore
const RUBY_NAMES: Record<string, string> = {
  utf8: 'utf-8', cp65001: 'utf-8', utf8mac: 'utf-8', ascii8bit: 'utf-8', binary: 'utf-8', usascii: 'utf-8', ascii: 'utf-8',
  iso88591: 'latin1', latin1: 'latin1', cp1252: 'windows-1252', windows1252: 'windows-1252',
  utf16: 'utf-16le', utf16le: 'utf-16le', utf16be: 'utf-16be', ucs2be: 'utf-16be',
  utf32: 'utf-32le', utf32le: 'utf-32le', utf32be: 'utf-32be', ucs4le: 'utf-32le', ucs4be: 'utf-32be',
  cp932: 'shift_jis', shiftjis: 'shift_jis', eucjp: 'euc-jp', eucjpms: 'euc-jp', cp51932: 'euc-jp', iso2022jp: 'iso-2022-jp',
  cp936: 'gbk', euccn: 'gbk', cp949: 'euc-kr', euckr: 'euc-kr', cp950: 'big5', cp874: 'windows-874', macroman: 'macintosh',
};

/** Some releases of Node decode Windows-1252 as Latin-1, which lacks these characters for 0x80 to 0x9f. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const found = new Map<string, Encoding>();

/** Takes Ruby's names and those of the WHATWG standard. Throws a `ConfigError` for any other. */
export function findEncoding(name: string): Encoding {
  const plain = name.toLowerCase().replace(/[-_]/g, '');
  const label = Object.hasOwn(RUBY_NAMES, plain) ? (RUBY_NAMES[plain] as string) : name;
  const encoding = found.get(label) ?? createEncoding(label);
  found.set(label, encoding);
  return encoding;
}

/** Decodes whole messages in the named encoding, without their byte-order mark. Invalid bytes become U+FFFD. */
export function createTextDecoder(name: string): (bytes: Uint8Array) => string {
  const encoding = findEncoding(name);
  return (bytes) => withoutBom(encoding.decode(asBuffer(bytes), 0, bytes.length));
}

/** The encoding that a byte-order mark at the start of the bytes announces. */
export function encodingFromBom(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 'utf-8' : undefined;
}

export function withoutBom(text: string): string {
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

function createEncoding(name: string): Encoding {
  if (name === 'utf-8' || name === 'latin1') {
    return narrow(name, (bytes, start, end) => bytes.toString(name, start, end), name);
  }
  if (name === 'windows-1252') {
    const remap = (character: string): string => WINDOWS_1252.charAt(character.charCodeAt(0) - 0x80);
    return narrow(name, (bytes, start, end) => bytes.toString('latin1', start, end).replace(/[\x80-\x9f]/g, remap));
  }
  if (name === 'utf-32le' || name === 'utf-32be') return utf32(name);
  let decoder: InstanceType<typeof TextDecoder>;
  try {
    decoder = new TextDecoder(name, { ignoreBOM: true });
  } catch {
    throw new ConfigError(`unknown encoding '${name}': write a name such as UTF-8, ISO-8859-1, UTF-16LE or Shift_JIS`);
  }
  const decode: Encoding['decode'] = (bytes, start, end) => decoder.decode(bytes.subarray(start, end));
  if (!decoder.encoding.startsWith('utf-16')) {
    return { ...narrow(name, decode), extendsAscii: decoder.encoding !== 'iso-2022-jp' };
  }
  const encode = (text: string): Buffer =>
    decoder.encoding === 'utf-16le' ? Buffer.from(text, 'utf16le') : Buffer.from(text, 'utf16le').swap16();
  return { name, unit: 2, extendsAscii: false, decode, encode };
}

function narrow(name: string, decode: Encoding['decode'], encodeAs: BufferEncoding = 'latin1'): Encoding {
  return { name, unit: 1, extendsAscii: true, decode, encode: (text) => Buffer.from(text, encodeAs) };
}

function utf32(name: 'utf-32le' | 'utf-32be'): Encoding {
  const isLittle = name === 'utf-32le';
  return {
    name,
    unit: 4,
    extendsAscii: false,
    decode(bytes, start, end) {
      let text = '';
      for (let at = start; at < end; at += 4) {
        const point = at + 4 > end ? Infinity : isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
        text += String.fromCodePoint(point > 0x10ffff ? 0xfffd : point);
      }
      return text;
    },
    encode(text) {
      const points = Array.from(text, (character) => character.codePointAt(0) ?? 0);
      const bytes = Buffer.alloc(points.length * 4);
      points.forEach((point, index) => bytes.writeUInt32LE(point, index * 4));
      return isLittle ? bytes : bytes.swap32();
    },
  };
}
