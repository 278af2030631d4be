// As much of ASN.1's DER encoding as it takes to write one certificate.

export function element(tag: number, ...parts: readonly Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const digits: number[] = [];
  for (let rest = content.length; rest > 0; rest >>>= 8) digits.unshift(rest & 0xff);
  const length = content.length < 0x80 ? [content.length] : [0x80 | digits.length, ...digits];
  return Buffer.concat([Buffer.from([tag, ...length]), content]);
}

export const NULL = Buffer.from([0x05, 0]);
export const sequence = (...parts: readonly Buffer[]): Buffer => element(0x30, ...parts);
export const set = (...parts: readonly Buffer[]): Buffer => element(0x31, ...parts);
export const integer = (bigEndian: Buffer): Buffer => element(0x02, bigEndian);
export const octets = (bytes: Buffer): Buffer => element(0x04, bytes);
export const bits = (bytes: Buffer): Buffer => element(0x03, Buffer.of(0), bytes);
export const utf8 = (text: string): Buffer => element(0x0c, Buffer.from(text));
export const printable = (text: string): Buffer => element(0x13, Buffer.from(text));
export const explicit = (index: number, content: Buffer): Buffer => element(0xa0 | index, content);

export function objectId(dotted: string): Buffer {
  const [first, second, ...others] = dotted.split('.').map(Number);
  const bytes = [first! * 40 + second!, ...others].flatMap((arc) => {
    const groups = [arc & 0x7f];
    for (let rest = arc >>> 7; rest > 0; rest >>>= 7) groups.unshift(0x80 | (rest & 0x7f));
    return groups;
  });
  return element(0x06, Buffer.from(bytes));
}

/** RFC 5280 wants two digits for years before 2050, and four from then on. */
export function time(date: Date): Buffer {
  const digits = `${date.toISOString().replace(/\D/g, '').slice(0, 14)}Z`;
  return date.getUTCFullYear() < 2050
    ? element(0x17, Buffer.from(digits.slice(2)))
    : element(0x18, Buffer.from(digits));
}

/** The elements inside one, each with its own header. The bytes must be valid DER. */
export function childrenOf(parent: Buffer): Buffer[] {
  const children: Buffer[] = [];
  for (let at = extentOf(parent, 0).start; at < parent.length;) {
    const { end } = extentOf(parent, at);
    children.push(parent.subarray(at, end));
    at = end;
  }
  return children;
}

function extentOf(bytes: Buffer, at: number): { start: number; end: number } {
  const first = bytes[at + 1]!;
  const digits = first < 0x80 ? 0 : first & 0x7f;
  const start = at + 2 + digits;
  return { start, end: start + (digits ? bytes.readUIntBE(at + 2, digits) : first) };
}
