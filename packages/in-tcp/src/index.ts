import { ConfigError, param, type Parser, type Timer } from '@flt/core';
import {
  createEventReader,
  createParser,
  createTextDecoder,
  extractSection,
  parseSection,
  type EventReader,
} from '@flt/formats';
import {
  ListeningInput,
  PeerEmitter,
  peerParams,
  SIMULATED_PEER,
  TcpListener,
  transportSection,
  type ConnectionHandler,
  type Peer,
} from '@flt/net';
import { admitClients, securitySection } from './clients.js';

/** After so much silence, a multiline event is taken to be whole. */
const GROUP_SECONDS = 5;

export default class TcpInput extends ListeningInput.withParams({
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
  ...peerParams,
  send_keepalive_packet: param.bool({ default: false, doc: 'Probe idle connections, to find dead peers.' }),
  max_connections: param.integer({ default: 20_000, min: 1, doc: 'Further connections are refused.' }),
  security: securitySection,
  blocking_timeout: param.ignored('Nothing here blocks while it waits for messages.'),
}) {
  readonly #emitter = new PeerEmitter(this.router, this.config);
  #parser!: Parser;
  protected listener: TcpListener | undefined;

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
    this.listener = await TcpListener.create(host, {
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
    await this.listener!.start((connection) => this.#serve(connection));
  }

  override describe(): string {
    return `takes ${this.config.parse.type} as ${this.config.tag}`;
  }

  override simulate(lines: readonly string[]): void {
    const reader = this.#createReader(SIMULATED_PEER, 'utf-8');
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
    const { delimiter, message_length_limit: maxLineBytes } = this.config;
    return createEventReader(
      this.#parser,
      {
        event: (time, record) => this.#emitter.event(time, record, sender),
        error: (error, message) => this.#emitter.error(error, message, sender),
      },
      { delimiter, encoding, maxLineBytes },
    );
  }
}
