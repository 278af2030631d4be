import { Pattern, param, type EventRecord, type ParsedEventHandler } from '@flt/core';
import { createTimeParser } from '../time/time-parser.js';
import { toInteger } from './converters.js';
import { PatternParser } from './pattern-parser.js';
import { RecordParser, withoutConversions } from './record-parser.js';
import { patternFlagParams, withOldFlags } from './regexp.js';

const ACCESS_TIME_FORMAT = '%d/%b/%Y:%H:%M:%S %z';
const accessTimeFormat = param.string({ default: ACCESS_TIME_FORMAT, doc: 'A strptime pattern for the time.' });

const word = (name: string): string => `(?<${name}>[^ ]*)`;
const bracketed = (name: string, label = ''): string => String.raw`\[${label}(?<${name}>[^\]]*)\]`;
const optional = (pattern: string): string => `(?:${pattern})?`;
const UNQUOTED = '[^"]';
const UNQUOTED_OR_ESCAPED = String.raw`(?:[^"]|\\")`;

/** The Common Log Format, and the two fields that the combined format adds. The servers differ in the details. */
function accessLine(parts: { client: string; target: string; character: string; more?: string }): string {
  const request = String.raw`"(?<method>\S+)${optional(` +${parts.target}`)}"`;
  const common = [parts.client, word('user'), bracketed('time'), request, word('code'), word('size')].join(' ');
  const combined = ` "(?<referer>${parts.character}*)" "(?<agent>${parts.character}*)"${parts.more ?? ''}`;
  return `^${common}${optional(combined)}$`;
}

/** A path may hold spaces, and the protocol after it may be missing. */
const looseTarget = (character: string): string => `(?<path>${character}*?)${optional(String.raw` +\S*`)}`;

abstract class PresetParser extends PatternParser.withParams({
  expression: param.regexp({ optional: true, doc: 'A pattern to use instead of the built-in one.' }),
  ...patternFlagParams,
}) {
  protected abstract preset(): string;

  override configure(): void {
    this.usePattern(withOldFlags(this.config.expression ?? new Pattern(this.preset()), this.config), 'expression');
  }
}

export class ApacheParser extends PresetParser.withParams({ time_format: accessTimeFormat }) {
  protected preset(): string {
    return accessLine({
      client: `${word('host')} [^ ]*`,
      target: String.raw`${word('path')} +\S*`,
      character: UNQUOTED,
    });
  }
}

export class NginxParser extends PresetParser.withParams({ time_format: accessTimeFormat }) {
  protected preset(): string {
    return accessLine({
      client: `${word('remote')} ${word('host')}`,
      target: looseTarget(UNQUOTED),
      character: UNQUOTED,
      more: optional(String.raw`\s+"?(?<http_x_forwarded_for>${UNQUOTED}*)"?`),
    });
  }
}

export class ApacheErrorParser extends PresetParser {
  protected preset(): string {
    const details = optional(` ${bracketed('pid', 'pid ')}`) + optional(` ${bracketed('client', 'client ')}`);
    return `^${bracketed('time', '[^ ]* ')} ${bracketed('level')}${details} (?<message>.*)$`;
  }
}

/** Unlike `apache`, it gives numbers for the code and the size, and null for a dash. */
export class Apache2Parser extends RecordParser.withParams({ time_format: accessTimeFormat, ...withoutConversions }) {
  private readonly pattern = new Pattern(
    accessLine({
      client: `${word('host')} [^ ]*`,
      target: looseTarget(UNQUOTED_OR_ESCAPED),
      character: UNQUOTED_OR_ESCAPED,
    }),
  );

  override configure(): void {
    // Fluentd always uses the standard format here, so a configuration with a wrong one works there.
    const fallbacks = [...this.config.time_format_fallbacks, ACCESS_TIME_FORMAT];
    this.parseTime = createTimeParser({ ...this.config, time_format_fallbacks: fallbacks });
  }

  parse(text: string, emit: ParsedEventHandler): void {
    const match = this.pattern.exec(text);
    if (!match) throw new Error('pattern not matched');
    const time = this.timeFrom(match[3]);
    const record: EventRecord = {
      host: withoutDash(match[1]),
      user: withoutDash(match[2]),
      method: match[4],
      path: match[5] ?? null,
      code: toInteger(match[6]) || null,
      size: match[7] === '-' ? null : toInteger(match[7]),
      referer: withoutDash(match[8]),
      agent: withoutDash(match[9]),
    };
    if (this.config.keep_time_key || !time) record.time = match[3];
    emit(time ?? this.presentTime(), record);
  }
}

function withoutDash(value: string | undefined): string | null {
  return value === undefined || value === '-' ? null : value;
}
