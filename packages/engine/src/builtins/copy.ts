import { cloneRecord, ConfigError, Output, param, type EventRecord, type EventTime, type Section } from '@flt/core';

export interface Store {
  /** Returns whether the store took the event. */
  take(tag: string, time: EventTime, record: EventRecord): boolean;
}

const OPTIONS = ['ignore_error', 'ignore_if_prev_success'];
const ALWAYS_COPIED = 'Each store always gets a record of its own, as with `deep`.';

const optionsOf = (store: Section): string[] => store.arg.split(/[\s,]+/).filter(Boolean);

export class CopyOutput extends Output.withParams({
  store: param.rawSection({
    multi: true,
    doc: 'An output. Its argument may be `ignore_error`, `ignore_if_prev_success` or both.',
  }),
  copy_mode: param.enum(['no_copy', 'shallow', 'deep', 'marshal'], { default: 'deep', doc: ALWAYS_COPIED }),
  deep_copy: param.bool({ optional: true, doc: ALWAYS_COPIED }),
}) {
  /** The engine sets it. It gives undefined for a store with errors, which it reports itself. */
  createStore!: (section: Section, ignoresErrors: boolean) => Promise<Store | undefined>;
  readonly #stores: { store: Store; isFallback: boolean }[] = [];

  override async configure(): Promise<void> {
    if (!this.config.store.length) this.log.warn('copy has no <store>, so its events are dropped');
    for (const [index, section] of this.config.store.entries()) {
      const { place } = section;
      const options = optionsOf(section);
      const unknown = options.find((option) => !OPTIONS.includes(option));
      if (unknown) throw new ConfigError(`a <store> knows ${OPTIONS.join(' and ')}, but not ${unknown}`, { place });
      const isFallback = options.includes('ignore_if_prev_success');
      if (isFallback && index === 0) throw new ConfigError('the first <store> has no previous one to go by', { place });
      const store = await this.createStore(section, options.includes('ignore_error'));
      if (store) this.#stores.push({ store, isFallback });
    }
  }

  override process(tag: string, time: EventTime, record: EventRecord): void {
    const last = this.#stores.at(-1);
    if (!last) {
      this.host.counters.received++;
      return this.host.drop('no_match', 1, 'copy has no <store>');
    }
    let taken = false;
    for (const entry of this.#stores) {
      if (entry.isFallback && taken) {
        // As in Fluentd, the next store goes by this one alone, which has not taken the event.
        taken = false;
        continue;
      }
      const own = entry === last ? record : cloneRecord(record);
      this.host.counters.received++;
      taken = entry.store.take(tag, time, own);
    }
  }
}
