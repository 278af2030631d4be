import { ConfigError, Input } from '@flt/core';
import { createParser, type SyslogParser } from '@flt/formats';
import {
  SIMULATED_PEER,
  TcpListener,
  UdpListener,
  type Connection,
  type ConnectionHandler,
  type Peer,
  type Protocol,
} from '@flt/net';
import { MessageDecoder } from './decoder.js';
import { MessageEmitter } from './emitter.js';
import { Framer, type Framing } from './framer.js';
import { PARAMS } from './params.js';
import { UnixListener } from './unix-listener.js';

const FRAME_BYTES = 1024 * 1024;
const COUNT_PREFIX = /^(\d{1,5}) <\d{1,3}>/;

export default class SyslogInput extends Input.withParams(PARAMS) {
  #decoder!: MessageDecoder;
  #emitter!: MessageEmitter;
  #streams: TcpListener | undefined;
  #datagrams: UdpListener | UnixListener | undefined;

  override async configure(): Promise<void> {
    const { config, host } = this;
    this.#refuseConflicts();
    this.#decoder = new MessageDecoder(config.encoding);
    const parser = await createParser(host, config.parse);
    const scanner = config.parse.type === 'syslog' ? (parser as SyslogParser).scanner : undefined;
    this.#emitter = new MessageEmitter(host, config, parser, scanner);

    const { bind, port, transport } = config;
    const resolveHostnames = config.source_hostname_key !== undefined;
    if (config.path !== undefined) this.#datagrams = new UnixListener(host, config.path, config.socket_permission);
    else if (this.#protocol === 'udp') {
      const receiveBufferBytes = transport.receive_buffer_size;
      this.#datagrams = new UdpListener(host, { bind, port, resolveHostnames, receiveBufferBytes });
    } else {
      this.#streams = await TcpListener.create(host, {
        bind,
        port,
        transport,
        resolveHostnames,
        protocol: 'syslog',
        keepAlive: config.send_keepalive_packet,
        maxConnections: config.max_connections,
      });
    }
  }

  override async start(): Promise<void> {
    const framing = this.#framing();
    await this.#streams?.start((connection) => this.#serve(connection, framing));
    await this.#datagrams?.start((bytes, sender) => this.#readDatagram(bytes, sender));
  }

  override async shutdown(): Promise<void> {
    await (this.#streams ?? this.#datagrams)?.stop();
  }

  override describe(): string {
    const { path, tag } = this.config;
    return `takes syslog${path === undefined ? '' : ` on ${path}`} as ${tag}.FACILITY.SEVERITY`;
  }

  override multiWorkersReady(): boolean {
    return this.config.path === undefined;
  }

  override zeroDowntimeRestartReady(): boolean {
    return this.config.path === undefined;
  }

  override simulate(lines: readonly string[]): void {
    this.#emitter.noteArrival();
    for (const line of lines) this.#emitter.message(line, 0, line.length, SIMULATED_PEER);
  }

  get #protocol(): Protocol {
    const { protocol_type: old, transport } = this.config;
    // An old `protocol_type tcp` left beside <transport tls> must not turn the encryption off.
    return transport.protocol === 'tls' ? 'tls' : (old ?? transport.protocol ?? 'udp');
  }

  #refuseConflicts(): void {
    const { config } = this;
    const refuse = (param: string, message: string): never => {
      throw new ConfigError(message, { param });
    };
    if (config.include_source_host && config.source_address_key !== undefined) {
      refuse('include_source_host', 'specify either source_address_key or include_source_host');
    }
    if (config.source_hostname_key !== undefined && config.resolve_hostname === false) {
      refuse('resolve_hostname', 'resolve_hostname must be true with source_hostname_key');
    }
    if (config.protocol_type === 'udp' && config.transport.protocol === 'tls') {
      refuse('protocol_type', 'protocol_type udp contradicts <transport tls>');
    }
    if (config.send_keepalive_packet && this.#protocol === 'udp') {
      refuse('send_keepalive_packet', 'send_keepalive_packet needs <transport tcp> or <transport tls>');
    }
    if (config.path !== undefined && this.#protocol !== 'udp') {
      refuse('path', `path is a datagram socket, and cannot speak ${this.#protocol}`);
    }
    if (config.delimiter === '') refuse('delimiter', 'the delimiter must not be empty');
  }

  #framing(): Framing {
    const {
      frame_type: type,
      delimiter = '\n',
      frame_length_limit: limit,
      message_length_limit: datagram,
    } = this.config;
    return {
      type,
      delimiter: delimiter === '\n' ? undefined : Buffer.from(delimiter).toString('latin1'),
      maxBytes: limit ?? Math.max(FRAME_BYTES, datagram ?? 0),
      decoder: this.#decoder,
    };
  }

  #serve({ address, hostname }: Connection, framing: Framing): ConnectionHandler {
    const emitter = this.#emitter;
    const framer = new Framer(framing, emitter, { address, hostname });
    return {
      data: (bytes) => {
        emitter.noteArrival();
        return this.router.batch(() => framer.write(bytes));
      },
      end: () => {
        emitter.noteArrival();
        this.router.batch(() => framer.end());
      },
      rest: () => framer.rest(),
    };
  }

  #readDatagram(bytes: Buffer, sender: Peer): void {
    const emitter = this.#emitter;
    const limit = this.config.message_length_limit ?? bytes.length;
    const isCut = bytes.length > limit;
    const start = countLength(bytes);
    const text = isCut ? this.#decoder.decodeCut(bytes, 0, limit) : this.#decoder.decode(bytes, start, bytes.length);
    emitter.noteArrival();
    emitter.message(text, 0, text.length, sender);
    if (isCut) emitter.cut(limit, sender);
  }
}

/** Some senders count octets over UDP too. The count is passed over only where it is right. */
function countLength(datagram: Buffer): number {
  const first = datagram[0] ?? 0;
  if (first < 0x31 || first > 0x39) return 0;
  const digits = COUNT_PREFIX.exec(datagram.toString('latin1', 0, 12))?.[1];
  return digits && Number(digits) === datagram.length - digits.length - 1 ? digits.length + 1 : 0;
}
