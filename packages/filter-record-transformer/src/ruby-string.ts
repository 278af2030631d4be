const CONTROLS: Readonly<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  s: ' ',
  t: '\t',
  v: '\v',
  '\n': '',
};
const ESCAPE = /\\(?:u\{([\da-fA-F]{1,6})\}|u([\da-fA-F]{4})|x([\da-fA-F]{1,2})|([0-7]{1,3})|(.))/gs;

/** Resolves the backslashes of a double-quoted Ruby string. */
export function unescapeRuby(text: string): string {
  return text.replace(ESCAPE, (_all, long?: string, short?: string, byte?: string, octal?: string, other?: string) => {
    if (other !== undefined) return CONTROLS[other] ?? other;
    return String.fromCodePoint(octal ? parseInt(octal, 8) : parseInt((long ?? short ?? byte)!, 16));
  });
}
