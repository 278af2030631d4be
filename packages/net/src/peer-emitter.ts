import { EventTime, param, setField, type ConfigOf, type EventRecord, type Router } from '@flt/core';
import { createExtractor, type ExtractConfig, type Extractor } from '@flt/formats';
import type { Peer } from './peer.js';

/** The parameters that put an event's sender into its record. */
export const peerParams = {
  source_address_key: param.string({ optional: true, doc: "A field for the sender's address." }),
  source_hostname_key: param.string({
    optional: true,
    aliases: ['source_host_key'],
    doc: "A field for the sender's name, by reverse lookup.",
  }),
};

export interface PeerEmitterConfig extends ConfigOf<typeof peerParams> {
  readonly tag: string;
  readonly extract: ExtractConfig | undefined;
}

/** Emits what a parser made of a peer's messages, with `<extract>` applied and the fields of `peerParams` set. */
export class PeerEmitter {
  readonly #extractor: Extractor;

  constructor(
    private readonly router: Router,
    private readonly config: PeerEmitterConfig,
  ) {
    this.#extractor = createExtractor(config.extract);
  }

  event(parsedTime: EventTime | undefined, record: EventRecord, sender: Peer): void {
    const tag = this.#extractor.tag(record) ?? this.config.tag;
    let time: EventTime;
    try {
      time = parsedTime ?? this.#extractor.time(record) ?? EventTime.now();
    } catch (error) {
      return this.router.emitError(tag, EventTime.now(), this.#withSender(record, sender), error);
    }
    this.router.emit(tag, time, this.#withSender(record, sender));
  }

  /** Sends a message that could not be parsed to `@ERROR`. */
  error(error: unknown, message: string, sender: Peer): void {
    this.router.emitError(this.config.tag, EventTime.now(), this.#withSender({ message }, sender), error);
  }

  #withSender(record: EventRecord, sender: Peer): EventRecord {
    const { source_address_key: addressKey, source_hostname_key: hostnameKey } = this.config;
    if (addressKey !== undefined) setField(record, addressKey, sender.address);
    if (hostnameKey !== undefined) setField(record, hostnameKey, sender.hostname);
    return record;
  }
}
