import { ConfigError, param, type Parser } from '@flt/core';
import { createParser, createTextDecoder, extractSection, parseSection } from '@flt/formats';
import {
  ListeningInput,
  PeerEmitter,
  peerParams,
  SIMULATED_PEER,
  transportSection,
  UdpListener,
  type Peer,
} from '@flt/net';

export default class UdpInput extends ListeningInput.withParams({
  tag: param.string({ doc: 'The tag of the events.' }),
  port: param.integer({ default: 5160, doc: 'The port to listen on.' }),
  bind: param.string({ default: '0.0.0.0', doc: 'The address to listen on, IPv4 or IPv6.' }),
  transport: transportSection(['udp']),
  parse: parseSection({ doc: 'How each datagram is parsed. It is required.' }),
  extract: extractSection({ optional: true, flat: false }),
  encoding: param.string({
    optional: true,
    doc: 'What senders write in, such as `ISO-8859-1` or `Shift_JIS`. Without it, UTF-8.',
  }),
  remove_newline: param.bool({ default: true, doc: 'Remove one LF, CRLF or CR from the end of each datagram.' }),
  message_length_limit: param.size({
    optional: true,
    min: 1,
    aliases: ['body_size_limit'],
    doc: 'A longer datagram is cut. Without it, datagrams are kept whole.',
  }),
  receive_buffer_size: param.size({
    optional: true,
    min: 1,
    deprecated: 'Write it inside <transport udp>.',
    doc: 'The receive buffer to ask the kernel for.',
  }),
  ...peerParams,
  blocking_timeout: param.ignored('Nothing here blocks while it waits for messages.'),
}) {
  readonly #emitter = new PeerEmitter(this.router, this.config);
  readonly #decode = createTextDecoder(this.config.encoding ?? 'utf-8');
  #parser!: Parser;
  #removesNewline = false;
  protected listener: UdpListener | undefined;

  override async configure(): Promise<void> {
    const { config, host } = this;
    if (!config.parse.type) {
      const hint = 'With @type none, datagrams stay as they are.';
      throw new ConfigError('a <parse> section with a @type is required', { hint });
    }
    this.#parser = await createParser(host, config.parse);
    // In MessagePack, a last byte of 10 or 13 is that number.
    this.#removesNewline = config.remove_newline && config.parse.type !== 'msgpack';
    this.listener = new UdpListener(host, {
      bind: config.bind,
      port: config.port,
      receiveBufferBytes: config.receive_buffer_size ?? config.transport.receive_buffer_size,
      resolveHostnames: config.source_hostname_key !== undefined,
    });
  }

  override async start(): Promise<void> {
    await this.listener!.start((bytes, sender) => this.#read(bytes, sender));
  }

  override describe(): string {
    return `takes ${this.config.parse.type} as ${this.config.tag}`;
  }

  override simulate(lines: readonly string[]): void {
    for (const line of lines) this.#parse(Buffer.from(line), SIMULATED_PEER);
  }

  #read(datagram: Buffer, sender: Peer): void {
    const { message_length_limit: limit = datagram.length, encoding } = this.config;
    let bytes = datagram;
    if (bytes.length > limit) {
      bytes = bytes.subarray(0, limit);
      this.host.report('message_cut', `a message was cut to the limit of ${limit} bytes`, { peer: sender.address });
    }
    this.#parse(encoding === undefined ? bytes : Buffer.from(this.#decode(bytes)), sender);
  }

  #parse(datagram: Buffer, sender: Peer): void {
    const bytes = this.#removesNewline ? withoutNewline(datagram) : datagram;
    try {
      this.#parser.parseBytes(bytes, (time, record) => this.#emitter.event(time, record, sender));
    } catch (error) {
      this.#emitter.error(error, bytes.toString(), sender);
    }
  }
}

function withoutNewline(bytes: Buffer): Buffer {
  let end = bytes.length;
  if (bytes[end - 1] === 0x0a) end--;
  if (bytes[end - 1] === 0x0d) end--;
  return end === bytes.length ? bytes : bytes.subarray(0, end);
}
