import { EventTime, getField, setField, type Host, type Parser, type ParserSink } from '@flt/core';
import { createEventReader, type EventReader } from '@flt/formats';
import type { Layout } from './layout.js';
import type { TailConfig } from './params.js';

export function tagFor(template: string, path: string): string {
  if (!template.includes('*')) return template;
  const [prefix, suffix] = template.split('*');
  return `${prefix}${path.replace(/[/.]+/g, '.').replace(/^\./, '')}${suffix}`;
}

/** Makes the reader that turns one file's bytes into events, and emits them. */
export function createFileReader(
  host: Host,
  config: TailConfig,
  parser: Parser,
  path: string,
  layout: Layout,
): EventReader {
  const { router } = host;
  const { path_key: pathKey, max_line_size: limit } = config;
  const tag = tagFor(config.tag, path);
  const sink: ParserSink = {
    event(time, record) {
      if (pathKey !== undefined && getField(record, pathKey) == null) setField(record, pathKey, path);
      router.emit(tag, time ?? EventTime.now(), record);
    },
    error(error, text) {
      if (config.emit_unmatched_lines) return sink.event(undefined, { unmatched_line: text });
      const record = { message: text };
      if (pathKey !== undefined && pathKey !== 'message') setField(record, pathKey, path);
      router.emitError(tag, EventTime.now(), record, new Error(`${path}: ${error.message}`, { cause: error }));
    },
  };
  return createEventReader(parser, sink, {
    encoding: layout.encoding,
    maxLineBytes: Math.max(0, limit - (layout.lineFeed?.length ?? 0)),
    onOversize: (start) =>
      host.drop('line_too_long', 1, `a line is longer than max_line_size, ${limit} bytes`, {
        path,
        start: start.slice(0, 100),
      }),
  });
}
