import path from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import { inspect } from 'node:util';
import { FACILITIES, SEVERITIES } from '@flt/core';
import type { Callback } from './channels/channel.js';
import type { SysLogger } from './logger.js';
import type { MessageDetails } from './rfc5424.js';

export const TRANSPORTS = ['UDP', 'TCP', 'TLS', 'unix_dgram'] as const;
export const FORMATS = ['ain2', 'rfc5424'] as const;
export const FRAMINGS = ['newline', 'octet-counting'] as const;

export type Facility = (typeof FACILITIES)[number] | number;
export type Severity = (typeof SEVERITIES)[number] | 'warning' | 'error' | number;
export type TransportName = (typeof TRANSPORTS)[number];
export type CustomTransport = (this: SysLogger, message: string, severity: number, callback?: Callback) => void;
export type Transport = TransportName | Lowercase<TransportName> | CustomTransport;
export type Format = (typeof FORMATS)[number];
export type Framing = (typeof FRAMINGS)[number];
export type MessageComposer = (
  this: SysLogger,
  message: string,
  severity: number,
  details?: MessageDetails,
) => Buffer | string;

export interface Options extends MessageDetails {
  tag?: string;
  facility?: Facility;
  /** The name written in each message. The server is `address`. */
  hostname?: string;
  address?: string;
  port?: number | string;
  /** A Unix datagram socket, such as /dev/log. Giving one chooses that transport. */
  path?: string;
  transport?: Transport;
  messageComposer?: MessageComposer;
  format?: Format;
  /** How messages are told apart on TCP (by default a newline) and TLS (by default an octet count). */
  framing?: Framing;
  /** Passed to `tls.connect`: `ca`, `cert`, `key`, `servername` and so on. */
  tls?: ConnectionOptions;
  /** A longer message is cut. By default 65,507 for datagrams and 1 MiB for TCP and TLS. */
  maxMessageBytes?: number;
  /** How much may wait for a server that is slow or away. By default 32 MiB. */
  maxQueueBytes?: number;
  /** Hears of failures in place of standard error, at most once in ten seconds. */
  onError?: (error: Error) => void;
}

export const ERR = 3;
export const WARN = 4;
export const NOTICE = 5;
export const INFO = 6;
export const DEBUG = 7;

const SEVERITY_CODES = new Map<unknown, number>([
  ...SEVERITIES.flatMap((name, code) => [name, code, String(code)].map((key) => [key, code] as const)),
  ['warning', WARN],
  ['error', ERR],
]);

/** An unknown severity counts as notice, because the message matters more than the mistake. */
export function severityCode(severity: unknown): number {
  return (
    SEVERITY_CODES.get(severity) ?? SEVERITY_CODES.get(typeof severity === 'string' && severity.toLowerCase()) ?? NOTICE
  );
}

export function facilityCode(facility: Facility): number {
  if (/^\d+$/.test(String(facility))) return wholeNumber('facility', facility, 0, FACILITIES.length - 1);
  return FACILITIES.indexOf(oneOf('facility', facility, FACILITIES));
}

export function oneOf<Choice extends string>(option: string, value: unknown, choices: readonly Choice[]): Choice {
  const choice = choices.find((name) => name.toLowerCase() === String(value).toLowerCase());
  if (choice === undefined)
    throw new TypeError(`${option} must be one of ${choices.join(', ')}, not ${inspect(value)}`);
  return choice;
}

export function wholeNumber(option: string, value: unknown, min: number, max = 2 ** 30): number {
  const number = Number(value);
  if (Number.isInteger(number) && number >= min && number <= max) return number;
  throw new RangeError(`${option} must be a whole number from ${min} to ${max}, not ${inspect(value)}`);
}

export function callable<T>(option: string, value: T): T {
  if (typeof value !== 'function') throw new TypeError(`${option} must be a function, not ${inspect(value)}`);
  return value;
}

/** The running script's name. A space would end the tag early for whoever reads it. */
export function scriptName(): string {
  return path.basename(process.argv[1] ?? 'node').replace(/\s/g, '_');
}
