import { toEventTime, type EventTime } from './event-time.js';
import type { EventRecord } from './record.js';

/** Events that share a tag, in order. A stream can be read any number of times. */
export interface EventStream extends Iterable<[time: EventTime, record: EventRecord]> {
  readonly size: number;
  forEach(visit: (time: EventTime, record: EventRecord) => void): void;
}

export class OneEventStream implements EventStream {
  readonly size = 1;
  readonly #time: EventTime;
  readonly #record: EventRecord;

  constructor(time: EventTime | number, record: EventRecord) {
    this.#time = toEventTime(time);
    this.#record = record;
  }

  forEach(visit: (time: EventTime, record: EventRecord) => void): void {
    visit(this.#time, this.#record);
  }

  *[Symbol.iterator](): Iterator<[EventTime, EventRecord]> {
    yield [this.#time, this.#record];
  }
}

export class MultiEventStream implements EventStream {
  readonly #times: EventTime[] = [];
  readonly #records: EventRecord[] = [];

  get size(): number {
    return this.#times.length;
  }

  add(time: EventTime | number, record: EventRecord): this {
    this.#times.push(toEventTime(time));
    this.#records.push(record);
    return this;
  }

  forEach(visit: (time: EventTime, record: EventRecord) => void): void {
    for (let index = 0; index < this.#times.length; index++) visit(this.#times[index]!, this.#records[index]!);
  }

  *[Symbol.iterator](): Iterator<[EventTime, EventRecord]> {
    for (let index = 0; index < this.#times.length; index++) yield [this.#times[index]!, this.#records[index]!];
  }
}
