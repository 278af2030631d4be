import {
  EventTime,
  FACILITIES,
  SEVERITIES,
  intern,
  setField,
  type EventRecord,
  type Host,
  type Parser,
  type Router,
} from '@flt/core';
import type { SyslogScanner } from '@flt/formats';
import type { Peer } from '@flt/net';
import type { MessageSink } from './framer.js';
import type { Config } from './params.js';

/** RFC 3164 gives this priority to a message that has none. */
const USER_NOTICE = 13;
const SPACE = 0x20;
const PRIORITY = /^<(\d{1,3})>/;

/** Makes one event of each message: by the syslog scanner, or by the parser that stands in its place. */
export class MessageEmitter implements MessageSink {
  private readonly router: Router;
  /** By priority. */
  private readonly tags: readonly string[];
  private readonly addressKey: string | undefined;
  private readonly addsFields: boolean;
  private arrival = EventTime.now();

  constructor(
    private readonly host: Host,
    private readonly config: Config,
    private readonly parser: Parser,
    private readonly scanner: SyslogScanner | undefined,
  ) {
    this.router = host.router;
    this.tags = FACILITIES.flatMap((facility) =>
      SEVERITIES.map((level) => intern(`${config.tag}.${facility}.${level}`)),
    );
    this.addressKey = config.include_source_host ? config.source_host_key : config.source_address_key;
    const keys = [config.severity_key, config.facility_key, this.addressKey, config.source_hostname_key];
    this.addsFields = keys.some((key) => key !== undefined);
  }

  /** Call it once for each read. */
  noteArrival(): void {
    const now = Date.now();
    this.arrival = EventTime.fromMilliseconds(now);
    this.scanner?.setNow(now);
  }

  message(text: string, start: number, end: number, sender: Peer, bytes?: Buffer): void {
    // Bytes are quicker to look at than characters, and nearly always show that there is nothing to trim.
    if (bytes === undefined || start === end || bytes[start]! <= SPACE || bytes[end - 1]! <= SPACE) {
      while (end > start && isTerminator(text.charCodeAt(end - 1))) end--;
      if (isBlank(text, start, end)) return;
    }
    const { scanner } = this;
    if (scanner === undefined) return this.parseWithOther(text.slice(start, end), sender);
    const { address } = sender;
    const record = bytes
      ? scanner.scanAscii(bytes, text, start, end, address)
      : scanner.scan(text, start, end, address);
    if (!scanner.hasHeader && this.config.emit_unmatched_lines)
      return this.emitUnmatched(text.slice(start, end), sender);
    this.emit(scanner.priority < 0 ? USER_NOTICE : scanner.priority, scanner.time, record, sender);
  }

  cut(limit: number, sender: Peer): void {
    this.host.report('message_cut', `a message was cut to the limit of ${limit} bytes`, { peer: sender.address });
  }

  private emit(priority: number, time: EventTime | undefined, record: EventRecord, sender: Peer): void {
    if (this.addsFields) {
      const { severity_key: severityKey, facility_key: facilityKey } = this.config;
      if (severityKey !== undefined) setField(record, severityKey, SEVERITIES[priority & 7]);
      if (facilityKey !== undefined) setField(record, facilityKey, FACILITIES[priority >> 3]);
      this.addSender(record, sender);
    }
    this.router.emit(this.tags[priority]!, time ?? this.arrival, record);
  }

  private parseWithOther(message: string, sender: Peer): void {
    const match = PRIORITY.exec(message);
    const hasPriority = match !== null && Number(match[1]) < this.tags.length;
    if (!hasPriority && this.config.emit_unmatched_lines) return this.emitUnmatched(message, sender);
    const priority = hasPriority ? Number(match[1]) : USER_NOTICE;
    try {
      const body = hasPriority ? message.slice(match[0].length) : message;
      this.parser.parse(body, (time, record) => this.emit(priority, time, record, sender));
    } catch (error) {
      if (this.config.emit_unmatched_lines) this.emitUnmatched(message, sender);
      else this.router.emitError(this.tags[priority]!, this.arrival, this.addSender({ message }, sender), error);
    }
  }

  private emitUnmatched(line: string, sender: Peer): void {
    this.router.emit(`${this.config.tag}.unmatched`, this.arrival, this.addSender({ unmatched_line: line }, sender));
  }

  private addSender(record: EventRecord, sender: Peer): EventRecord {
    const hostnameKey = this.config.source_hostname_key;
    if (this.addressKey !== undefined) setField(record, this.addressKey, sender.address);
    if (hostnameKey !== undefined) setField(record, hostnameKey, sender.hostname);
    return record;
  }
}

function isTerminator(code: number): boolean {
  return code === 0x0a || code === 0x0d || code === 0;
}

function isBlank(text: string, start: number, end: number): boolean {
  while (start < end && text.charCodeAt(start) === SPACE) start++;
  return start === end;
}
