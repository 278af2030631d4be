import { ConfigError, EventTime, Input, param, setField, type EventRecord, type Parser, type Timer } from '@flt/core';
import {
  createEventReader,
  createExtractor,
  createParser,
  createTextDecoder,
  extractSection,
  parseSection,
  type EventReader,
} from '@flt/formats';
import { TcpListener, transportSection, type ConnectionHandler, type Peer } from '@flt/net';
import { admitClients, securitySection } from './clients.js';

/** After so much silence, a multiline event is taken to be whole. */
const GROUP_SECONDS = 5;
const SIMULATED_SENDER: Peer = { address: '127.0.0.1', hostname: 'localhost' };

export default class TcpInput extends Input.withParams({
  tag: param.string({ doc: 'The tag of the events.' }),
  port: param.integer({ default: 5170, doc: 'The port to listen on.' }),
  bind: param.string({ default: '0.0.0.0', doc: 'The address to listen on, IPv4 or IPv6.' }),
  transport: transportSection(),
  parse: parseSection({ doc: 'How each message is parsed. It is required.' }),
  extract: extractSection({ optional: true, flat: false }),
  delimiter: param.string({ default: '\n', doc: 'What ends a message. With the default, CRLF does too.' }),
  encoding: param.string({ default: 'UTF-8', doc: 'What senders write in, such as `ISO-8859-1` or `Shift_JIS`.' }),
  message_length_limit: param.size({
    default: 16 * 1024 * 1024,
    min: 1,
    max: 256 * 1024 * 1024,
    doc: 'A longer message is skipped, and its start goes to `@ERROR`.',
  }),
  source_address_key: param.string({ optional: true, doc: "A field for the sender's address." }),
  source_hostname_key: param.string({
    optional: true,
    aliases: ['source_host_key'],
    doc: "A field for the sender's name, by reverse lookup.",
  }),
  send_keepalive_packet: param.bool({ default: false, doc: 'Probe idle connections, to find dead peers.' }),
  max_connections: param.integer({ default: 20_000, min: 1, doc: 'Further connections are refused.' }),
  security: securitySection,
  blocking_timeout: param.ignored('Nothing here blocks while it waits for messages.'),
}) {
  readonly #extractor = createExtractor(this.config.extract);
  #parser!: Parser;
  #listener: TcpListener | undefined;

  override async configure(): Promise<void> {
    const { config, host } = this;
    if (!config.parse.type) {
      throw new ConfigError('a <parse> section with a @type is required', {
        hint: 'With @type none, lines stay as they are.',
      });
    }
    if (config.delimiter === '') throw new ConfigError('the delimiter must not be empty', { param: 'delimiter' });
    // An unknown encoding is to be refused now, and not at the first connection.
    createTextDecoder(config.encoding);
    this.#parser = await createParser(host, config.parse);
    this.#listener = await TcpListener.create(host, {
      bind: config.bind,
      port: config.port,
      transport: config.transport,
      // Connections pass only to a successor that reads their bytes in the same way.
      protocol: `lines in ${config.encoding}`,
      keepAlive: config.send_keepalive_packet,
      maxConnections: config.max_connections,
      resolveHostnames: config.source_hostname_key !== undefined,
      admits: config.security && (await admitClients(config.security.client)),
    });
  }

  override async start(): Promise<void> {
    await this.#listener!.start((connection) => this.#serve(connection));
  }

  override async shutdown(): Promise<void> {
    await this.#listener?.stop();
  }

  override describe(): string {
    return `takes ${this.config.parse.type} as ${this.config.tag}`;
  }

  override multiWorkersReady(): boolean {
    return true;
  }

  override zeroDowntimeRestartReady(): boolean {
    return true;
  }

  override simulate(lines: readonly string[]): void {
    const reader = this.#createReader(SIMULATED_SENDER, 'utf-8');
    for (const line of lines) reader.write(Buffer.from(line + this.config.delimiter));
    reader.end();
  }

  #serve(sender: Peer): ConnectionHandler {
    const { router, host } = this;
    const reader = this.#createReader(sender, this.config.encoding);
    let groupTimer: Timer | undefined;
    const endGroup = (): void => void router.batch(() => reader.flush());
    return {
      data(bytes) {
        groupTimer?.cancel();
        const receipt = router.batch(() => reader.write(bytes));
        groupTimer = reader.holdsGroup ? host.after(GROUP_SECONDS, endGroup) : undefined;
        return receipt;
      },
      end() {
        groupTimer?.cancel();
        router.batch(() => reader.end());
      },
      rest() {
        const rest = reader.rest();
        // In the middle of a skipped message, a successor would take its tail for a new one.
        return rest.length === 0 && reader.pending > 0 ? undefined : rest;
      },
    };
  }

  #createReader(sender: Peer, encoding: string): EventReader {
    const { tag, delimiter, message_length_limit: maxLineBytes } = this.config;
    return createEventReader(
      this.#parser,
      {
        event: (time, record) => this.#emit(time, record, sender),
        error: (error, message) =>
          this.router.emitError(tag, EventTime.now(), this.#withSender({ message }, sender), error),
      },
      { delimiter, encoding, maxLineBytes },
    );
  }

  #emit(parsedTime: EventTime | undefined, record: EventRecord, sender: Peer): void {
    const tag = this.#extractor.tag(record) ?? this.config.tag;
    let time: EventTime;
    try {
      time = parsedTime ?? this.#extractor.time(record) ?? EventTime.now();
    } catch (error) {
      return this.router.emitError(tag, EventTime.now(), this.#withSender(record, sender), error);
    }
    this.router.emit(tag, time, this.#withSender(record, sender));
  }

  #withSender(record: EventRecord, sender: Peer): EventRecord {
    const { source_address_key: addressKey, source_hostname_key: hostnameKey } = this.config;
    if (addressKey !== undefined) setField(record, addressKey, sender.address);
    if (hostnameKey !== undefined) setField(record, hostnameKey, sender.hostname);
    return record;
  }
}
