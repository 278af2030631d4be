import { inspect } from 'node:util';
import type { Callback, Channel, Destination, Owner } from './channels/channel.js';
import { StreamChannel } from './channels/stream.js';
import { UdpChannel } from './channels/udp.js';
import { UnixChannel } from './channels/unix.js';
import { ConsoleMethods, type Render } from './console-methods.js';
import { severityCode, type Options, type Severity, type TransportName } from './options.js';
import { Reporter } from './reporter.js';
import { rfc5424Fields, type MessageDetails } from './rfc5424.js';

const CHANNELS = { UDP: UdpChannel, TCP: StreamChannel, TLS: StreamChannel, unix_dgram: UnixChannel };
const FLUSH_TIMEOUT_MS = 5000;
/** A composer, a transport or a `toString` may itself log. That works once over, and a deeper call is dropped. */
const MAX_DEPTH = 2;

const asString: Render = ([message]) => String(message);

let instance: SysLogger | undefined;
let lastDate = { milliseconds: NaN, text: '' };

/** A console that writes to syslog. No method that sends ever throws. */
export class SysLogger extends ConsoleMethods {
  /** For `const { SysLogger } = require(...)`. */
  static readonly SysLogger = SysLogger;
  /** For code that was compiled from `import` to `require`. */
  static readonly default = SysLogger;

  static getInstance(): SysLogger {
    return (instance ??= new SysLogger());
  }

  #channel?: Channel;
  /** Channels to earlier destinations, while they send what they still hold. */
  readonly #closing = new Set<Promise<boolean>>();
  readonly #reporter = new Reporter();
  #depth = 0;
  #dropped = 0;

  readonly #owner: Owner = {
    limits: this,
    warn: (error) => this.#reporter.report(error, this.onError),
    lose: (error, callback) => {
      this.#dropped++;
      if (callback) process.nextTick(callback, error);
      else this.#owner.warn(error);
    },
  };

  constructor(options?: Options) {
    super();
    this.set(options);
  }

  /** How many messages are known not to have been sent. */
  get dropped(): number {
    return this.#dropped;
  }

  /** Sends a message as it is, by default as a notice. */
  send(message: unknown, callback?: Callback): void;
  send(message: unknown, severity?: Severity, callback?: Callback): void;
  send(message: unknown, severity: Severity | undefined, details: MessageDetails, callback?: Callback): void;
  send(message: unknown, ...rest: unknown[]): void {
    const callback = rest.find((argument) => typeof argument === 'function') as Callback | undefined;
    const details = typeof rest[1] === 'object' ? (rest[1] ?? undefined) : undefined;
    this.submit(asString, [message], severityCode(rest[0]), callback, details);
  }

  composeSyslogMessage(message: string, severity: number, details?: MessageDetails): Buffer {
    const priority = this.facility * 8 + severity;
    return Buffer.from(
      this.format === 'rfc5424'
        ? `<${priority}>1 ${this.getDate()} ${rfc5424Fields(this, details)} ${message}`
        : `<${priority}>${this.getDate()} ${this.hostname} ${this.tag}[${process.pid}]:${message}`,
    );
  }

  /** The time for a message's header: ISO 8601, in UTC. */
  getDate(): string {
    const milliseconds = Date.now();
    if (milliseconds !== lastDate.milliseconds) lastDate = { milliseconds, text: new Date(milliseconds).toISOString() };
    return lastDate.text;
  }

  /** Resolves with true once nothing waits to be sent, or with false when the time is up. It never rejects. */
  async flush(timeoutMs = FLUSH_TIMEOUT_MS): Promise<boolean> {
    const results = await Promise.all([this.#channel?.flush(timeoutMs) ?? Promise.resolve(true), ...this.#closing]);
    return results.every(Boolean);
  }

  /** Flushes, gives up what is left and disconnects. A later message connects again. */
  close(timeoutMs = FLUSH_TIMEOUT_MS): Promise<boolean> {
    this.#closeChannel(timeoutMs);
    return this.flush();
  }

  protected submit(
    render: Render,
    args: unknown[],
    severity: number,
    callback?: Callback,
    details?: MessageDetails,
  ): void {
    if (this.#depth >= MAX_DEPTH)
      return this.#owner.lose(new Error('a message was logged by its own logging'), callback);
    this.#depth++;
    try {
      const { transport, composerFunction } = this;
      const message = render(args);
      if (typeof transport === 'function') return transport.call(this, message, severity, callback);
      const composed =
        this.#depth === 1
          ? composerFunction.call(this, message, severity, details)
          : this.composeSyslogMessage(message, severity, details);
      this.#channelFor(transport).send(Buffer.isBuffer(composed) ? composed : Buffer.from(composed), callback);
    } catch (error) {
      this.#owner.lose(error instanceof Error ? error : new Error(inspect(error, { customInspect: false })), callback);
    } finally {
      this.#depth--;
    }
  }

  /** Compared at each message, because ain2 lets its users assign to `port` and the like. */
  #channelFor(transport: TransportName): Channel {
    const { address, port, path, tls } = this;
    const current = this.#channel?.destination;
    const isSame =
      current?.transport === transport &&
      current.address === address &&
      current.port === port &&
      current.path === path &&
      current.tls === tls;
    if (!isSame) this.#closeChannel(FLUSH_TIMEOUT_MS);
    return (this.#channel ??= this.#open({ transport, address, port, path, tls }));
  }

  #open(destination: Destination): Channel {
    return new CHANNELS[destination.transport](destination, this.#owner);
  }

  #closeChannel(timeoutMs: number): void {
    const closed = this.#channel?.close(timeoutMs);
    this.#channel = undefined;
    if (!closed) return;
    this.#closing.add(closed);
    void closed.then(() => this.#closing.delete(closed));
  }
}
