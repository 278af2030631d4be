import os from 'node:os';
import type { ConnectionOptions } from 'node:tls';
import { loadUnixDgram } from './channels/unix.js';
import {
  callable,
  facilityCode,
  FORMATS,
  FRAMINGS,
  oneOf,
  scriptName,
  TRANSPORTS,
  wholeNumber,
  type CustomTransport,
  type Facility,
  type Format,
  type Framing,
  type MessageComposer,
  type Options,
  type Transport,
  type TransportName,
} from './options.js';
import type { StructuredData } from './rfc5424.js';

const USER = 1;
const DEFAULT_ADDRESS = '127.0.0.1';
const DEFAULT_PORT = 514;
/** RFC 5424 obliges every receiver to take this much, and a header needs most of it. */
const LEAST_MESSAGE_BYTES = 480;

/** It looks the method up at each call, so that a subclass's or a replaced one takes effect. */
const defaultComposer: MessageComposer = function (message, severity, details) {
  return this.composeSyslogMessage(message, severity, details);
};

/** Where and how a logger sends. Each setter is chainable, and restores the default when given nothing. */
export class Settings {
  tag = scriptName();
  facility = USER;
  hostname = os.hostname();
  address = DEFAULT_ADDRESS;
  port = DEFAULT_PORT;
  path = '';
  transport: TransportName | CustomTransport = 'UDP';
  composerFunction: MessageComposer = defaultComposer;
  format: Format = 'ain2';
  msgid?: string;
  structuredData?: StructuredData;
  framing?: Framing;
  tls?: ConnectionOptions;
  maxMessageBytes?: number;
  maxQueueBytes = 32 * 1024 * 1024;
  onError?: (error: Error) => void;

  /** Changes the options that are given, and no others. */
  set(options?: Options | null): this {
    const { tag, facility, hostname, address, port, transport, path, messageComposer } = options ?? {};
    if (tag !== undefined) this.setTag(tag);
    if (facility !== undefined) this.setFacility(facility);
    if (hostname !== undefined) this.setHostname(hostname);
    if (address !== undefined) this.setAddress(address);
    if (port !== undefined) this.setPort(port);
    if (transport !== undefined) this.setTransport(transport);
    if (path !== undefined) this.setPath(path);
    if (messageComposer !== undefined) this.setMessageComposer(messageComposer);

    const { format, msgid, structuredData, framing, tls, maxMessageBytes, maxQueueBytes, onError } = options ?? {};
    if (format !== undefined) this.format = oneOf('format', format, FORMATS);
    if (msgid !== undefined) this.msgid = msgid;
    if (structuredData !== undefined) this.structuredData = structuredData;
    if (framing !== undefined) this.framing = oneOf('framing', framing, FRAMINGS);
    if (tls !== undefined) this.tls = tls;
    if (maxMessageBytes !== undefined) {
      this.maxMessageBytes = wholeNumber('maxMessageBytes', maxMessageBytes, LEAST_MESSAGE_BYTES);
    }
    if (maxQueueBytes !== undefined) this.maxQueueBytes = wholeNumber('maxQueueBytes', maxQueueBytes, 1);
    if (onError !== undefined) this.onError = callable('onError', onError);
    return this;
  }

  setTag(tag?: string): this {
    this.tag = tag || scriptName();
    return this;
  }

  setFacility(facility?: Facility): this {
    this.facility = facility || facility === 0 ? facilityCode(facility) : USER;
    return this;
  }

  setHostname(hostname?: string): this {
    this.hostname = hostname || os.hostname();
    return this;
  }

  setAddress(address?: string): this {
    this.address = address || DEFAULT_ADDRESS;
    return this;
  }

  setPort(port?: number | string): this {
    this.port = port ? wholeNumber('port', port, 1, 65_535) : DEFAULT_PORT;
    return this;
  }

  /** Chooses a Unix datagram socket. With no path, a logger that had one goes back to UDP. */
  setPath(path?: string): this {
    if (path) this.setTransport('unix_dgram');
    else if (this.path && this.transport === 'unix_dgram') this.transport = 'UDP';
    this.path = path || '';
    return this;
  }

  setTransport(transport?: Transport): this {
    const chosen = typeof transport === 'function' ? transport : oneOf('transport', transport || 'UDP', TRANSPORTS);
    // A missing addon is said here, where it can still be thrown.
    if (chosen === 'unix_dgram') loadUnixDgram();
    this.transport = chosen;
    return this;
  }

  setMessageComposer(composer?: MessageComposer): this {
    this.composerFunction = composer ? callable('messageComposer', composer) : defaultComposer;
    return this;
  }
}
