import { param, type EventRecord, type ParsedEventHandler } from '@flt/core';
import { RecordParser, withoutConversions } from '../parsers/record-parser.js';
import { zoneOf } from '../time/params.js';
import { createTimeParser } from '../time/time-parser.js';
import { SyslogScanner } from './scanner.js';
import { rulesAfterHost } from './tag.js';
import type { CustomTime } from './timestamp.js';

/** Formats whose times are read by shape: faster, and with the right year. */
const KNOWN_BY_SHAPE = /^(?:%b %[de] %H:%M:%S(?:\.%[LN])?|%Y-%m-%dT%H:%M:%S(?:\.%[LN])?%:?z)$/;

/** Reads RFC 3164, RFC 5424, and what devices send in their place. */
export class SyslogParser extends RecordParser.withParams({
  ...withoutConversions,
  message_format: param.enum(['auto', 'rfc3164', 'rfc5424'], {
    default: 'auto',
    doc: 'The form of the header. With `auto` it is told from each message.',
  }),
  with_priority: param.bool({
    default: false,
    doc: 'Each message begins with a priority such as `<14>`, which is kept as `pri`.',
  }),
  rfc5424_time_format: param.string({
    optional: true,
    doc: 'A strptime pattern for RFC 5424 messages whose time is not ISO 8601.',
  }),
  parser_engine: param.enum(['regexp', 'string'], {
    default: 'regexp',
    aliases: ['parser_type'],
    doc: "Which of Fluentd's two engines to follow where their records differ. The speed is the same.",
  }),
  support_colonless_ident: param.bool({
    default: true,
    doc: 'With `parser_engine string`: a first word without a colon is the program.',
  }),
}) {
  /** For inputs that read the priority themselves and keep messages that have no header. */
  readonly scanner = this.createScanner();

  parse(text: string, emit: ParsedEventHandler): void {
    const { scanner } = this;
    scanner.setNow(Date.now());
    const record = scanner.scan(text, 0, withoutNewline(text), undefined);
    const hasPriority = scanner.priority >= 0;
    if (hasPriority !== this.config.with_priority) {
      throw new Error(
        hasPriority
          ? 'the syslog message begins with a priority: set with_priority true'
          : 'the syslog message does not begin with a priority from <0> to <191>',
      );
    }
    if (!scanner.hasHeader) throw new Error('the text has no syslog header, or its time is impossible');
    if (record.host === undefined) delete record.host;
    emit(scanner.time ?? this.presentTime(), hasPriority ? this.withPriority(record, scanner.priority) : record);
  }

  private withPriority(record: EventRecord, pri: number): EventRecord {
    if (this.config.parser_engine === 'regexp') return { pri, ...record };
    const fields = Object.entries(record);
    const before = fields.findIndex(([key]) => key === ('msgid' in record ? 'msgid' : 'host'));
    return Object.fromEntries(fields.toSpliced(before + 1, 0, ['pri', pri]));
  }

  private createScanner(): SyslogScanner {
    const { config } = this;
    const { message_format: format, time_format: bsdFormat, rfc5424_time_format: ietfFormat } = config;
    return new SyslogScanner({
      format,
      zone: zoneOf(config),
      bsdTime: this.customTime(bsdFormat),
      ietfTime: this.customTime(format === 'rfc5424' ? (bsdFormat ?? ietfFormat) : ietfFormat),
      tagRules: rulesAfterHost(config.parser_engine, config.support_colonless_ident),
      keepsTime: config.keep_time_key,
    });
  }

  private customTime(format: string | undefined): CustomTime | undefined {
    if (format === undefined || (KNOWN_BY_SHAPE.test(format) && this.config.time_type === 'string')) return undefined;
    const words = format.trim().split(/ +/).length;
    return { words, parse: createTimeParser({ ...this.config, time_format: format }) };
  }
}

function withoutNewline(text: string): number {
  let end = text.length;
  if (end > 0 && text.charCodeAt(end - 1) === 0x0a) end--;
  return end > 0 && text.charCodeAt(end - 1) === 0x0d ? end - 1 : end;
}
