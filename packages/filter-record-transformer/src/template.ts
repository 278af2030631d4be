import { ConfigError, isRecord, messageOf, setField, type EventRecord } from '@flt/core';
import { toText } from '@flt/formats';
import { compilePlaceholder, type Reader } from './placeholder.js';
import { unescapeRuby } from './ruby-string.js';

export interface TemplateOptions {
  readonly isRuby: boolean;
  /** Whether a lone placeholder keeps the type of its value. */
  readonly keepsTypes: boolean;
  /** Takes a doubt about the configuration. */
  warn(message: string): void;
  /** Takes a placeholder that found nothing in an event. */
  onMissing(placeholder: string): void;
}

const PLAIN_PLACEHOLDER = /\$\{[^}]+\}/g;
// Under enable_ruby a value is a Ruby string: it has escapes, #{...} counts too, and a quoted brace closes nothing.
const RUBY_PLACEHOLDER = /\\.|[$#]\{(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[^}"'])*(?:\}|.*)/gs;
const WHAT_WORKS =
  'These work: tag, tag_parts[N], tag_prefix[N], tag_suffix[N], hostname, time, record, record["a"]["b"] and record.dig("a", "b").';

/** Compiles text, or JSON with text in it. Each call of the result builds new arrays and objects. */
export function compileValue(template: unknown, options: TemplateOptions): Reader {
  if (typeof template === 'string') {
    const parts = split(template, options);
    return options.keepsTypes && parts.length === 1 && typeof parts[0] === 'function' ? parts[0] : join(parts);
  }
  if (Array.isArray(template)) {
    const items = template.map((item) => compileValue(item, options));
    return (tag, time, record) => items.map((item) => item(tag, time, record));
  }
  if (!isRecord(template)) return () => template;
  const fields = Object.entries(template).map(([key, value]) => ({
    key: compileText(key, options),
    value: compileValue(value, options),
  }));
  return (tag, time, record) => {
    const result: EventRecord = {};
    for (const { key, value } of fields) setField(result, key(tag, time, record), value(tag, time, record));
    return result;
  };
}

export function compileText(template: string, options: TemplateOptions): Reader<string> {
  return join(split(template, options));
}

function join(parts: readonly (string | Reader)[]): Reader<string> {
  return (tag, time, record) => {
    let text = '';
    for (const part of parts) text += typeof part === 'string' ? part : toText(part(tag, time, record));
    return text;
  };
}

function split(template: string, options: TemplateOptions): (string | Reader)[] {
  const parts: (string | Reader)[] = [];
  const addText = (text: string): void => {
    if (text) parts.push(options.isRuby ? unescapeRuby(text) : text);
  };
  let end = 0;
  for (const { 0: placeholder, index } of template.matchAll(options.isRuby ? RUBY_PLACEHOLDER : PLAIN_PLACEHOLDER)) {
    if (placeholder.startsWith('\\')) continue;
    addText(template.slice(end, index));
    parts.push(options.isRuby ? rubyReader(placeholder, template) : plainReader(placeholder, options));
    end = index + placeholder.length;
  }
  addText(template.slice(end));
  return parts;
}

function plainReader(placeholder: string, options: TemplateOptions): Reader {
  const read = compilePlaceholder(placeholder.slice(2, -1), false);
  if (!read) {
    options.warn(`unknown placeholder ${placeholder} is always empty. ${WHAT_WORKS}`);
    return () => null;
  }
  const expectsGaps = placeholder.includes('.dig(');
  return (tag, time, record) => {
    const value = read(tag, time, record);
    if (value === undefined && !expectsGaps) options.onMissing(placeholder);
    return value ?? null;
  };
}

function rubyReader(placeholder: string, template: string): Reader {
  const read = placeholder.endsWith('}') ? compilePlaceholder(placeholder.slice(2, -1), true) : undefined;
  if (!read) {
    // Braces may nest in Ruby, so what was cut out may be only the start of the expression.
    const shown = placeholder.includes('{', 2) ? template : placeholder;
    throw new ConfigError(`flt does not run Ruby, and cannot fill in ${shown}`, { hint: WHAT_WORKS });
  }
  return (tag, time, record) => {
    try {
      return read(tag, time, record) ?? null;
    } catch (error) {
      throw new Error(`failed to expand ${placeholder}: ${messageOf(error)}`, { cause: error });
    }
  };
}
