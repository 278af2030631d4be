import {
  ConfigError,
  EventTime,
  Input,
  MultiEventStream,
  cloneRecord,
  isRecord,
  param,
  setField,
  type EventRecord,
  type Section,
} from '@flt/core';
import { parseJson } from '@flt/formats';
import { Counter, storageParams } from './counter.js';

const TICK_SECONDS = 0.1;
const EVENTS_PER_BATCH = 1000;

function parseSamples(text: string): EventRecord[] {
  const value = parseJson(text);
  const samples: unknown[] = Array.isArray(value) ? value : [value];
  if (samples.length && samples.every(isRecord)) return samples;
  throw new ConfigError('it must be a JSON object, or a list of one or more');
}

export default class SampleInput extends Input.withParams({
  tag: param.string({ doc: 'The tag of the events.' }),
  sample: param.custom('JSON', parseSamples, {
    default: [{ message: 'sample' }],
    aliases: ['dummy'],
    doc: 'The record, or a list of records to emit in turn.',
  }),
  rate: param.integer({ default: 1, min: 0, doc: 'Emits per second.' }),
  size: param.integer({ default: 1, min: 0, max: 1_000_000, doc: 'Events in each emit.' }),
  auto_increment_key: param.string({ optional: true, doc: 'A field that numbers the events from 0.' }),
  reuse_record: param.ignored('Each event gets a record of its own.'),
  suspend: param.ignored('The counter is kept whenever it has a <storage>.'),
  storage: param.section(storageParams, { doc: 'Where the value of `auto_increment_key` is kept.' }),
}) {
  #counter!: Counter;
  #nextSample = 0;
  /** When the next emit is due, in seconds on the monotonic clock. */
  #dueAt = 0;

  override configure(section: Section): void {
    this.#counter = new Counter(this.host, this.config.storage, section.get('@id'));
  }

  override async start(): Promise<void> {
    await this.#counter.load();
    this.#dueAt = now();
    if (this.config.rate > 0) this.host.after(0, () => this.#tick());
  }

  override async shutdown(): Promise<void> {
    const { save_at_shutdown, persistent } = this.config.storage;
    if (save_at_shutdown || persistent) await this.#counter.save();
  }

  override describe(): string {
    const { rate, size, tag } = this.config;
    return `emits ${rate * Math.max(size, 1)} per second as ${tag}`;
  }

  override multiWorkersReady(): boolean {
    return !this.#counter.isShared;
  }

  async #tick(): Promise<void> {
    const { rate, size, storage } = this.config;
    const start = now();
    // After a hold-up, no more than a second's worth is made up for.
    this.#dueAt = Math.max(this.#dueAt, start - 1);
    const due = Math.max(0, Math.floor((start - this.#dueAt) * rate) + 1);
    const emits = Math.min(due, Math.ceil(EVENTS_PER_BATCH / Math.max(size, 1)));
    this.#dueAt += emits / rate;
    try {
      const receipt = this.router.batch(() => this.#emit(emits));
      if (storage.persistent) await this.#counter.save();
      if (!receipt.isReady) await receipt.ready();
    } finally {
      this.host.after(emits < due ? 0 : Math.max(TICK_SECONDS, this.#dueAt - now()), () => this.#tick());
    }
  }

  #emit(emits: number): void {
    const { tag, size } = this.config;
    const time = EventTime.now();
    for (let emit = 0; emit < emits; emit++) {
      if (size <= 1) {
        this.router.emit(tag, time, this.#nextRecord());
        continue;
      }
      const stream = new MultiEventStream();
      while (stream.size < size) stream.add(time, this.#nextRecord());
      this.router.emitStream(tag, stream);
    }
  }

  #nextRecord(): EventRecord {
    const { sample, auto_increment_key: key } = this.config;
    const record = cloneRecord(sample[this.#nextSample]!);
    this.#nextSample = (this.#nextSample + 1) % sample.length;
    if (key !== undefined) setField(record, key, this.#counter.next());
    return record;
  }
}

const now = (): number => performance.now() / 1000;
