import { Refusal } from './refusal.js';

/** Values stay bytes, because one of them may be MessagePack. Of two with one name, the later wins. */
export type Fields = Map<string, Buffer>;

const MAX_FIELDS = 10_000;
const MAX_PART_HEAD_BYTES = 16 * 1024;
const PERCENT = 0x25;
const PLUS = 0x2b;
const SPACE = 0x20;
const DASH = 0x2d;

function checkCount(count: number): void {
  if (count > MAX_FIELDS) throw new Refusal(400, `the form has more than ${MAX_FIELDS} fields`);
}

function hexValue(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const letter = byte | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : NaN;
}

/** A percent sign that starts no escape stands for itself, as in `json={"disk":"91%"}` typed into curl. */
function unescape(bytes: Buffer): Buffer {
  const plain = Buffer.allocUnsafe(bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    const escaped = byte === PERCENT ? hexValue(bytes[at + 1]) * 16 + hexValue(bytes[at + 2]) : NaN;
    if (escaped >= 0) at += 2;
    plain[length++] = escaped >= 0 ? escaped : byte === PLUS ? SPACE : byte;
  }
  return plain.subarray(0, length);
}

export function parseUrlEncoded(bytes: Buffer): Fields {
  const fields: Fields = new Map();
  for (let start = 0, count = 1; start < bytes.length; count++) {
    checkCount(count);
    const end = bytes.indexOf('&', start);
    const pair = bytes.subarray(start, end < 0 ? bytes.length : end);
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length;
    if (pair.length > 0) fields.set(unescape(pair.subarray(0, equals)).toString(), unescape(pair.subarray(equals + 1)));
    start += pair.length + 1;
  }
  return fields;
}

export function parseMultipart(body: Buffer, contentType: string): Fields {
  const boundary = /;\s*boundary=(?:"([^"]+)"|([^;\s]+))/i.exec(contentType);
  if (!boundary) throw new Refusal(400, 'the multipart content type names no boundary');
  const delimiter = Buffer.from(`\r\n--${boundary[1] ?? boundary[2]}`, 'latin1');
  const first = body.indexOf(delimiter.subarray(2));
  const fields: Fields = new Map();
  for (let start = first + delimiter.length - 2, count = 1; body[start] !== DASH || first < 0; count++) {
    checkCount(count);
    const end = body.indexOf(delimiter, start);
    if (end < 0) throw new Refusal(400, 'the multipart body ends before its last boundary');
    const part = body.subarray(start, end);
    const headEnd = part.subarray(0, MAX_PART_HEAD_BYTES).indexOf('\r\n\r\n');
    const name = headEnd < 0 ? undefined : nameOf(part.toString('utf8', 0, headEnd));
    if (name !== undefined) fields.set(name, part.subarray(headEnd + 4));
    start = end + delimiter.length;
  }
  return fields;
}

function nameOf(head: string): string | undefined {
  const disposition = /^content-disposition:(.*)/im.exec(head)?.[1] ?? '';
  const match = /;\s*name=(?:"([^"]*)"|([^;\s]+))/i.exec(disposition);
  return match?.[1] ?? match?.[2];
}
