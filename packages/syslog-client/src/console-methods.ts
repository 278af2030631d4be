import { Console } from 'node:console';
import { format, inspect, type InspectOptions } from 'node:util';
import type { Callback } from './channels/channel.js';
import { DEBUG, ERR, INFO, NOTICE, WARN } from './options.js';
import { Settings } from './settings.js';

/** Makes a message's text from a call's arguments. It runs under guard, since it may call the application's code. */
export type Render = (args: unknown[]) => string;

/** Timers and counters each keep this many labels, and then forget the oldest. */
const MAX_LABELS = 10_000;

// prettier-ignore
const METHODS = [
  'log', 'info', 'warn', 'error', 'debug', 'dir', 'dirxml', 'table', 'trace', 'assert', 'time', 'timeLog', 'timeEnd',
  'count', 'countReset', 'group', 'groupCollapsed', 'groupEnd', 'clear', 'profile', 'profileEnd', 'timeStamp',
] as const;

const asConsoleDoes: Render = (args) => format(...args);

// The newline is ain2's.
const asInspected: Render = ([object, options]) => `${inspect(object, options as InspectOptions | undefined)}\n`;

const asTable: Render = ([rows, columns]) => {
  const { Writable } = process.getBuiltinModule('node:stream');
  let text = '';
  const stdout = new Writable({
    write(bytes: Buffer, _encoding, done) {
      text += bytes.toString();
      done();
    },
  });
  new Console({ stdout }).table(rows, columns as string[] | undefined);
  return text.trimEnd();
};

function remember(labels: Map<unknown, number>, label: unknown, value: number): void {
  labels.set(label, value);
  if (labels.size > MAX_LABELS) labels.delete(labels.keys().next().value);
}

/** The methods of Node's console. Each takes a callback as its last argument. */
export abstract class ConsoleMethods extends Settings {
  /** For code that says `new console.Console(...)`. */
  readonly Console = Console;
  readonly #timers = new Map<unknown, number>();
  readonly #counts = new Map<unknown, number>();

  constructor() {
    super();
    // Code written for the console passes its methods around, as in `.catch(console.error)`. They are looked up at
    // each call, so that a stub on the prototype still takes effect.
    const prototype = Object.getPrototypeOf(this) as Record<string, (...args: unknown[]) => void>;
    for (const name of METHODS) this[name] = (...args: unknown[]): void => prototype[name]?.apply(this, args);
  }

  protected abstract submit(render: Render, args: unknown[], severity: number, callback?: Callback): void;

  #write(severity: number, args: unknown[], render = asConsoleDoes): void {
    const callback = typeof args.at(-1) === 'function' ? (args.pop() as Callback) : undefined;
    this.submit(render, args, severity, callback);
  }

  log(...args: unknown[]): void {
    this.#write(NOTICE, args);
  }

  info(...args: unknown[]): void {
    this.#write(INFO, args);
  }

  warn(...args: unknown[]): void {
    this.#write(WARN, args);
  }

  error(...args: unknown[]): void {
    this.#write(ERR, args);
  }

  debug(...args: unknown[]): void {
    this.#write(DEBUG, args);
  }

  dir(object?: unknown, ...args: unknown[]): void {
    this.#write(NOTICE, args, (rest) => asInspected([object, ...rest]));
  }

  dirxml(...args: unknown[]): void {
    this.#write(NOTICE, args);
  }

  table(...args: unknown[]): void {
    this.#write(NOTICE, args, asTable);
  }

  trace(...args: unknown[]): void {
    const here = { stack: '' };
    // eslint-disable-next-line @typescript-eslint/unbound-method -- It only marks where the stack begins.
    Error.captureStackTrace(here, this.trace);
    this.#write(ERR, args, (rest) => {
      const frames = here.stack.replace(/^.*/, '');
      return `Trace${rest.length ? `: ${format(...rest)}` : ''}${frames}`;
    });
  }

  assert(condition?: unknown, ...args: unknown[]): void {
    if (!condition) this.#write(ERR, args, (rest) => format(...rest) || 'Assertion failed');
  }

  time(label: unknown = 'default'): void {
    remember(this.#timers, label, performance.now());
  }

  timeLog(label: unknown = 'default', ...args: unknown[]): void {
    const started = this.#timers.get(label);
    if (started === undefined) return this.#write(WARN, ["No such timer: '%s'", label, ...args]);
    this.#write(NOTICE, ['%s: %dms', label, Math.round(performance.now() - started), ...args]);
  }

  timeEnd(label: unknown = 'default', ...args: unknown[]): void {
    this.timeLog(label, ...args);
    this.#timers.delete(label);
  }

  count(label: unknown = 'default', ...args: unknown[]): void {
    const count = (this.#counts.get(label) ?? 0) + 1;
    remember(this.#counts, label, count);
    this.#write(NOTICE, ['%s: %d', label, count, ...args]);
  }

  countReset(label: unknown = 'default'): void {
    this.#counts.delete(label);
  }

  /** Logs the label. Nothing is indented, because each message stands alone. */
  group(...args: unknown[]): void {
    if (args.length) this.#write(NOTICE, args);
  }

  groupCollapsed(...args: unknown[]): void {
    this.group(...args);
  }

  groupEnd(): void {}

  clear(): void {}

  // In Node these three speak only to an inspector.
  profile(_label?: string): void {}

  profileEnd(_label?: string): void {}

  timeStamp(_label?: string): void {}
}
