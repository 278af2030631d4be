import type { EventRecord } from '@flt/core';
import {
  CLOSE_BRACKET,
  COLON,
  END,
  OPEN_BRACKET,
  SPACE,
  codeAt,
  nameEnd,
  peek,
  skipDigits,
  skipSpaces,
} from './text.js';

/** What counts as a program's tag. The less header there was before it, the surer the shape must be. */
export interface TagRules {
  /** `name text`, and even no name at all. */
  readonly bareName: boolean;
  /** `name[4] text` */
  readonly barePid: boolean;
  /** `name:text` */
  readonly joinedText: boolean;
  /** `42: text` */
  readonly numericName: boolean;
  /** As Fluentd's string engine: only one space is dropped, and a lone word is the message. */
  readonly literal: boolean;
}

export const WITHOUT_HOST: TagRules = {
  bareName: false,
  barePid: true,
  joinedText: true,
  numericName: false,
  literal: false,
};
export const WITHOUT_HEADER: TagRules = { ...WITHOUT_HOST, barePid: false, joinedText: false };

export function rulesAfterHost(engine: 'regexp' | 'string', colonless: boolean): TagRules {
  const literal = engine === 'string';
  const bare = colonless || !literal;
  return { bareName: bare, barePid: bare, joinedText: !literal, numericName: true, literal };
}

/** A colon inside a word that is no tag: CEF and LEEF, a URL, a drive, a clock, an IPv6 or MAC address. */
const ONE_WORD = /^(?:[^:]*:(?:[\d.]+\||\/\/|\\)|\d+:|[\da-f]{0,4}:[\da-f]{0,4}:)/i;
const NAMED_PID = /^\[[^\] ]+\]:/;

/** Reads `name[pid]: text`. Whatever is not surely part of the tag stays in the message. */
export function readTagged(
  text: string,
  start: number,
  end: number,
  host: string | undefined,
  rules: TagRules,
): EventRecord {
  const identEnd = nameEnd(text, start, end);
  let at = identEnd;
  if (codeAt(text, at, end) === OPEN_BRACKET) at = pidEnd(text, at, end);
  const hasPid = at > identEnd;
  const next = codeAt(text, at, end);
  let isTag = identEnd > start || (rules.bareName && !rules.literal);
  if (next !== COLON) isTag &&= hasPid ? rules.barePid : isBareName(next, rules);
  else if (!hasPid) isTag &&= isNameWithColon(text, start, identEnd, end, rules);
  if (!isTag) return { host, message: text.slice(start, end) };
  const ident = text.slice(start, identEnd);
  const message = text.slice(messageStart(text, at, end, rules), end);
  return hasPid ? { host, ident, pid: text.slice(identEnd + 1, at - 1), message } : { host, ident, message };
}

/** Just past the closing bracket, or `open` itself where no pid stands there. */
function pidEnd(text: string, open: number, end: number): number {
  const close = skipDigits(text, open + 1, end);
  if (close > open + 1 && codeAt(text, close, end) === CLOSE_BRACKET) return close + 1;
  const named = codeAt(text, open - 1, end) === SPACE ? null : NAMED_PID.exec(peek(text, open, end));
  return named ? open + named[0].length - 1 : open;
}

function isBareName(next: number, rules: TagRules): boolean {
  return rules.bareName && (next === SPACE || (!rules.literal && (next === END || next === OPEN_BRACKET)));
}

function isNameWithColon(text: string, start: number, colon: number, end: number, rules: TagRules): boolean {
  const after = codeAt(text, colon + 1, end);
  if (after === SPACE || after === END) return rules.numericName || skipDigits(text, start, colon) < colon;
  return rules.joinedText && !ONE_WORD.test(peek(text, start, end));
}

function messageStart(text: string, tagEnd: number, end: number, rules: TagRules): number {
  if (codeAt(text, tagEnd, end) === COLON) tagEnd++;
  else if (!rules.literal) {
    const colon = skipSpaces(text, tagEnd, end);
    if (codeAt(text, colon, end) === COLON && codeAt(text, colon + 1, end) <= SPACE) tagEnd = colon + 1;
  }
  if (!rules.literal) return skipSpaces(text, tagEnd, end);
  return codeAt(text, tagEnd, end) === SPACE ? tagEnd + 1 : tagEnd;
}
