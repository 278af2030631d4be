const NOT_ASCII = /[\x80-\xff]/g;

/** In bytes that were decoded as Latin-1: where the next one beyond ASCII is, or else the end. */
export function nextNonAscii(text: string, from: number): number {
  NOT_ASCII.lastIndex = from;
  return NOT_ASCII.test(text) ? NOT_ASCII.lastIndex - 1 : text.length;
}
