import { EventTime, isEventTime, isRecord, setField, type EventRecord, type Host } from '@flt/core';
import { toText } from '@flt/formats';
import type { EntrySink, Frame } from '@flt/forward-protocol';
import type { ForwardConfig } from './params.js';

/** The range of a `Date`. No formatter can write a time beyond it. */
const MAX_SECONDS = 8.64e12;
const SHOWN_CHARACTERS = 200;

export interface Sender {
  readonly address: string;
  /** Its name, where that was asked for and found. Otherwise the address. */
  readonly hostname: string;
}

/** Checks the entries of one connection and emits them. */
export class Emitter implements EntrySink {
  private tag = '';
  private zeroIsNow = false;

  constructor(
    private readonly host: Host,
    private readonly config: ForwardConfig,
    private readonly sender: Sender,
  ) {}

  /** The entries that follow are of this frame. */
  begin(frame: Frame): void {
    const { tag = frame.tag, add_tag_prefix: prefix, skip_invalid_event } = this.config;
    this.tag = prefix === undefined ? tag : `${prefix}.${tag}`;
    this.zeroIsNow = frame.isSingle || !skip_invalid_event;
  }

  entry(sentTime: unknown, record: unknown): void {
    if (!isRecord(record) || isEventTime(record)) return this.invalid('its record is not a map', { message: record });
    const time = this.timeOf(sentTime);
    if (!time) return this.invalid(`its time is "${toText(sentTime).slice(0, SHOWN_CHARACTERS)}"`, record);
    const { source_address_key: addressKey, source_hostname_key: hostnameKey } = this.config;
    if (addressKey !== undefined) setField(record, addressKey, this.sender.address);
    if (hostnameKey !== undefined) setField(record, hostnameKey, this.sender.hostname);
    this.host.router.emit(this.tag, time, record);
  }

  broken(reason: string): void {
    this.invalid(reason, undefined);
  }

  private timeOf(sent: unknown): EventTime | undefined {
    // Fluent Bit can send [time, metadata] in place of the time.
    const value: unknown = Array.isArray(sent) && sent.length === 2 && isRecord(sent[1]) ? sent[0] : sent;
    let time: EventTime;
    if (isEventTime(value)) time = value;
    else if (typeof value === 'number' && Math.abs(value) < MAX_SECONDS) time = EventTime.fromSeconds(value);
    else return value === null && !this.config.skip_invalid_event ? EventTime.now() : undefined;
    if (Math.abs(time.seconds) >= MAX_SECONDS) return undefined;
    return time.seconds === 0 && this.zeroIsNow ? EventTime.now() : time;
  }

  private invalid(reason: string, record: EventRecord | undefined): void {
    const { host, tag } = this;
    const message = `an event is invalid: ${reason}`;
    if (record && !this.config.skip_invalid_event) {
      host.router.emitError(tag, EventTime.now(), record, new Error(message));
    } else host.drop('invalid_event', 1, message, { tag, address: this.sender.address });
  }
}
