import { BufferFullError, isRecord } from '@flt/core';
import type { BatchOptions, EventRecord, EventStream, EventTime, Receipt, Router } from '@flt/core';
import { toEventTime } from '@flt/core/host';
import type { Dispatcher } from './dispatcher.js';
import type { Gate } from './gate.js';
import type { Label } from './label.js';
import type { Accountable, OutputNode } from './nodes.js';
import { BatchReceipt, DeferredReceipt } from './receipt.js';

/** How often one plugin may emit within its own emit, each time under another tag. */
const MAX_REENTRY = 8;

abstract class PluginRouter implements Router {
  /** Set once the plugin's host exists, which needs the router first. */
  owner!: Accountable;

  constructor(
    protected readonly dispatcher: Dispatcher,
    protected readonly label: Label,
  ) {}

  get catchesErrors(): boolean {
    return this.dispatcher.catchesErrors;
  }

  abstract batch(emits: () => void, options?: BatchOptions): Receipt;

  emit(tag: string, time: EventTime | number, record: EventRecord): void {
    const when = typeof time === 'object' && time !== null ? time : toEventTime(time);
    this.owner.counters.received++;
    if (typeof tag === 'string' && isRecord(record))
      return this.dispatcher.send(this.label, this.owner, tag, when, record);
    const error = new TypeError('an event needs text as its tag and an object as its record');
    this.dispatcher.fail(this.owner, String(tag), when, isRecord(record) ? record : { message: record }, error);
  }

  emitStream(tag: string, stream: EventStream): void {
    this.owner.counters.received += stream.size;
    this.dispatcher.sendStream(this.label, this.owner, tag, stream);
  }

  emitError(tag: string, time: EventTime | number, record: EventRecord, error: unknown): void {
    this.owner.counters.received++;
    this.dispatcher.fail(this.owner, tag, toEventTime(time), record, error);
  }
}

/** An input's router. While the gate is shut, it keeps what is emitted and plays it back later. */
export class InputRouter extends PluginRouter {
  #heldBatch: { emits: (() => void)[]; events: number } | undefined;

  constructor(
    dispatcher: Dispatcher,
    label: Label,
    private readonly gate: Gate,
  ) {
    super(dispatcher, label);
  }

  override emit(tag: string, time: EventTime | number, record: EventRecord): void {
    if (this.gate.isShut) this.#holdEvent(tag, time, record);
    else super.emit(tag, time, record);
  }

  override emitStream(tag: string, stream: EventStream): void {
    if (this.gate.isShut) this.#hold(() => this.emitStream(tag, stream), stream.size);
    else super.emitStream(tag, stream);
  }

  override emitError(tag: string, time: EventTime | number, record: EventRecord, error: unknown): void {
    if (this.gate.isShut) this.#hold(() => this.emitError(tag, time, record, error), 1);
    else super.emitError(tag, time, record, error);
  }

  batch(emits: () => void, options?: BatchOptions): Receipt {
    if (!this.gate.isShut) return this.dispatcher.batch(emits, options, undefined);
    const held = (this.#heldBatch = { emits: [] as (() => void)[], events: 0 });
    const receipt = new DeferredReceipt();
    try {
      emits();
    } finally {
      this.#heldBatch = undefined;
      const replay = (): void => receipt.settle(this.batch(() => held.emits.forEach((emit) => emit()), options));
      if (!this.#hold(replay, held.events)) {
        receipt.settle(
          Object.assign(new BatchReceipt(), { failure: new BufferFullError('the outputs are not running') }),
        );
      }
    }
    return receipt;
  }

  /** Apart from `emit`, where a closure would cost every event an allocation. */
  #holdEvent(tag: string, time: EventTime | number, record: EventRecord): void {
    this.#hold(() => this.emit(tag, time, record), 1);
  }

  #hold(replay: () => void, events: number): boolean {
    if (this.#heldBatch) {
      this.#heldBatch.emits.push(replay);
      this.#heldBatch.events += events;
    } else if (!this.gate.hold(replay, events)) {
      this.owner.counters.received += events;
      this.owner.ledger.drop('held_too_long', events, 'too many events came while the outputs were being exchanged');
      return false;
    }
    return true;
  }
}

/** The router of a filter or an output. An event that comes back to it under the same tag is in a loop. */
export class InnerRouter extends PluginRouter {
  node: OutputNode | undefined;
  readonly #emitting: string[] = [];

  override emit(tag: string, time: EventTime | number, record: EventRecord): void {
    if (this.#emitting.length >= MAX_REENTRY || this.#emitting.includes(tag)) {
      return this.emitError(tag, time, record, new Error(`a routing loop leads through ${this.label.name} and back`));
    }
    this.#emitting.push(tag);
    try {
      super.emit(tag, time, record);
    } finally {
      this.#emitting.pop();
    }
  }

  override emitStream(tag: string, stream: EventStream): void {
    stream.forEach((time, record) => this.emit(tag, time, record));
  }

  batch(emits: () => void, options?: BatchOptions): Receipt {
    return this.dispatcher.batch(emits, options, this.node);
  }
}
