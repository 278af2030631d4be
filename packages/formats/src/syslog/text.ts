// A message is scanned where it stands in a larger text, so everything here stops at `end`.

export const SPACE = 0x20;
export const COLON = 0x3a;
export const DASH = 0x2d;
export const PLUS = 0x2b;
export const DOT = 0x2e;
export const PERCENT = 0x25;
export const OPEN_BRACKET = 0x5b;
export const CLOSE_BRACKET = 0x5d;
export const BACKSLASH = 0x5c;
export const END = -1;

/** Rare shapes are matched by patterns, which see no more than this and so cost a bounded time. */
const PEEK_CHARACTERS = 320;

/** By ASCII code: 1 for what is part of no host's or program's name. */
export const ENDS_NAME = new Uint8Array(128).fill(1, 0, SPACE + 1);
for (const character of ':[,=|"{<') ENDS_NAME[character.charCodeAt(0)] = 1;

export function codeAt(text: string, at: number, end: number): number {
  return at < end ? text.charCodeAt(at) : END;
}

export function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

export function peek(text: string, at: number, end: number): string {
  return text.slice(at, Math.min(end, at + PEEK_CHARACTERS));
}

export function skipSpaces(text: string, at: number, end: number): number {
  while (at < end && text.charCodeAt(at) === SPACE) at++;
  return at;
}

export function skipDigits(text: string, at: number, end: number): number {
  while (at < end && isDigit(text.charCodeAt(at))) at++;
  return at;
}

export function wordEnd(text: string, at: number, end: number): number {
  while (at < end && text.charCodeAt(at) !== SPACE) at++;
  return at;
}

/** Stops at the first character that is part of no host's or program's name. */
export function nameEnd(text: string, at: number, end: number): number {
  for (; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code < 128 && ENDS_NAME[code] === 1) break;
  }
  return at;
}

const CISCO_MNEMONIC = /^ *%[\w-]+-\d-\w+ ?:/;
const TAG = /^ *[^ :[,=|]+(?:\[[^\] ]*\]|:(?: |$))/;

/** Whether something like `%LINK-3-UPDOWN:` comes next. */
export function mnemonicFollows(text: string, at: number, end: number): boolean {
  return CISCO_MNEMONIC.test(peek(text, at, end));
}

/** Whether something like `sshd:` or `sshd[4]` comes next. */
export function tagFollows(text: string, at: number, end: number): boolean {
  return TAG.test(peek(text, at, end));
}
