import type { EventRecord } from '@flt/core';
import {
  BACKSLASH,
  CLOSE_BRACKET,
  COLON,
  DASH,
  END,
  OPEN_BRACKET,
  SPACE,
  codeAt,
  skipDigits,
  wordEnd,
} from './text.js';

const QUOTE = 0x22;
const BYTE_ORDER_MARK = 0xfeff;
const NIL = '-';

/** Reads what follows the time in RFC 5424. Gives undefined where the header's fields are not all there. */
export function readIetfBody(text: string, start: number, end: number): EventRecord | undefined {
  const hostEnd = wordEnd(text, start, end);
  const identEnd = wordEnd(text, hostEnd + 1, end);
  const pidEnd = wordEnd(text, identEnd + 1, end);
  const msgidEnd = wordEnd(text, pidEnd + 1, end);
  if (pidEnd >= end) return undefined;
  const host = text.slice(start, hostEnd);
  const ident = text.slice(hostEnd + 1, identEnd);
  const pid = text.slice(identEnd + 1, pidEnd);
  const msgid = text.slice(pidEnd + 1, msgidEnd);
  const dataStart = msgidEnd + 1;
  const dataEnd = structuredDataEnd(text, dataStart, end);
  const hasData = dataEnd > dataStart;
  if (!hasData) {
    // Heroku leaves the field out. Without other signs, these words are a tag and the start of a sentence.
    const looksRight = msgid === NIL || pid === NIL || skipDigits(text, identEnd + 1, end) === pidEnd;
    if (!looksRight || text.charCodeAt(identEnd - 1) === COLON) return undefined;
  }
  const extradata = hasData ? text.slice(dataStart, dataEnd) : NIL;
  let at = hasData ? dataEnd : msgidEnd;
  if (at >= end) return { host, ident, pid, msgid, extradata };
  if (text.charCodeAt(at) === SPACE) at++;
  if (codeAt(text, at, end) === BYTE_ORDER_MARK) at++;
  return { host, ident, pid, msgid, extradata, message: text.slice(at, end) };
}

/** Gives `start` where there is none. */
function structuredDataEnd(text: string, start: number, end: number): number {
  const first = codeAt(text, start, end);
  if (first === DASH) return endsField(codeAt(text, start + 1, end)) ? start + 1 : start;
  if (first !== OPEN_BRACKET) return start;
  const close = elementsEnd(text, start, end, true);
  // A quote without a partner hides the end.
  return close > start ? close : elementsEnd(text, start, end, false);
}

function elementsEnd(text: string, start: number, end: number, mindsQuotes: boolean): number {
  let isQuoted = false;
  let hasValue = false;
  for (let at = start + 1; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code === BACKSLASH) at++;
    else if (code === QUOTE && mindsQuotes) {
      isQuoted = !isQuoted;
      hasValue = true;
    } else if (code === CLOSE_BRACKET && !isQuoted) {
      const next = codeAt(text, at + 1, end);
      if (endsField(next) || (hasValue && next !== OPEN_BRACKET)) return at + 1;
      if (next !== OPEN_BRACKET) return start;
    }
  }
  return start;
}

function endsField(code: number): boolean {
  return code === SPACE || code === END || code === BYTE_ORDER_MARK;
}
