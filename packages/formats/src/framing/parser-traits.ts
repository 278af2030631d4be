import type { Parser, ParserSink, ParserStream } from '@flt/core';

/** What a parser may say, beyond the contract in core, about how its input is to be cut. */
export interface ParserTraits {
  /** A blank line is an event. For other parsers it is passed over. */
  readonly keepsBlankLines?: boolean;
  /** It has a stream, but files and connections usually hold one value to a line. */
  readonly prefersLines?: boolean;
  /** For events that span lines and have no marked first one: whether the lines so far are a whole event. */
  completesEvent?(text: string): boolean;
  createStream?(sink: ParserSink, maxBytes?: number): ParserStream;
}

const BLANK = /^[ \r\n]*$/;

/** Whether the text is blank, and the parser makes no event of that. Tabs may be empty columns, so they count as text. */
export function isIgnorable(parser: Parser, text: string): boolean {
  if (text.charCodeAt(0) > 0x20) return false;
  return !(parser as ParserTraits).keepsBlankLines && BLANK.test(text);
}
