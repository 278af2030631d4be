import type { EventRecord } from '@flt/core';
import { WITHOUT_HOST, readTagged, type TagRules } from './tag.js';
import {
  COLON,
  PERCENT,
  SPACE,
  codeAt,
  mnemonicFollows,
  nameEnd,
  peek,
  skipSpaces,
  tagFollows,
  wordEnd,
} from './text.js';

const IPV6_HOST = /^\[?(?:[\da-f]{0,4}:){2,7}[\da-f.]*(?:%[\w.-]+)?\]?$/i;
const HOST_AND_PORT = /^[\w.-]+:\d+$/;
const RELAYED_BY_AIX = /^(?:Message forwarded from|Forwarded from) ([^ ]+): +/;
const REPEAT_NOTICE = 'last message repeated ';

/** Reads what follows the time in RFC 3164: a host, if there is one, and then the tag and the text. */
export function readBsdBody(
  text: string,
  start: number,
  end: number,
  sender: string | undefined,
  rules: TagRules,
): EventRecord {
  const hostEnd = nameEnd(text, start, end);
  if (codeAt(text, hostEnd, end) !== SPACE || text.charCodeAt(start) === PERCENT) {
    return readWithOddFirstWord(text, start, end, sender, rules);
  }
  const host = text.slice(start, hostEnd);
  if (host === 'Message' || host === 'Forwarded') {
    const relayed = RELAYED_BY_AIX.exec(peek(text, start, end));
    if (relayed) return readTagged(text, start + relayed[0].length, end, relayed[1], WITHOUT_HOST);
  } else if (host === 'last' && peek(text, start, end).startsWith(REPEAT_NOTICE)) {
    return { host: sender, message: text.slice(start, end) };
  }
  // Cisco's firewalls put a colon between the host and the mnemonic.
  if (codeAt(text, hostEnd + 1, end) === COLON && mnemonicFollows(text, hostEnd + 2, end)) {
    return readTagged(text, skipSpaces(text, hostEnd + 2, end), end, host, WITHOUT_HOST);
  }
  return readTagged(text, hostEnd + 1, end, host, rules);
}

function readWithOddFirstWord(
  text: string,
  start: number,
  end: number,
  sender: string | undefined,
  rules: TagRules,
): EventRecord {
  const stop = nameEnd(text, start, end);
  const endsInColon = codeAt(text, stop, end) === COLON && codeAt(text, stop + 1, end) === SPACE;
  if (endsInColon) {
    const isHost = codeAt(text, stop + 2, end) === PERCENT && stop > start && mnemonicFollows(text, stop + 2, end);
    if (isHost) return readTagged(text, stop + 2, end, text.slice(start, stop), WITHOUT_HOST);
  } else if (stop === start || codeAt(text, stop, end) === COLON) {
    const after = wordEnd(text, stop, end);
    const word = peek(text, start, after);
    if (after < end && (IPV6_HOST.test(word) || (HOST_AND_PORT.test(word) && tagFollows(text, after, end)))) {
      return readTagged(text, after + 1, end, text.slice(start, after), rules);
    }
  }
  return readTagged(text, start, end, sender, WITHOUT_HOST);
}
