import { isPermanentError, isRecord, MultiEventStream, OneEventStream } from '@flt/core';
import type { BatchOptions, EventRecord, EventStream, EventTime, Receipt } from '@flt/core';
import { ERROR_LABEL, Label, type Route, type Tap } from './label.js';
import type { Accountable, FilterNode, OutputNode } from './nodes.js';
import { BatchReceipt } from './receipt.js';

interface Batch {
  readonly id: number;
  readonly receipt: BatchReceipt;
  readonly reached: OutputNode[];
  readonly refusesWhenFull: boolean;
  /** The output that emits it, if it is not an input's. */
  readonly emitter: OutputNode | undefined;
  /** It was opened by a bare `emit`, and ends with the current task. */
  readonly implicit: boolean;
}

/** Carries events through filters to outputs, synchronously, and keeps track of the batch that they are in. */
export class Dispatcher {
  /** Told of each event that no `<match>` takes. */
  onUnmatched: ((label: string, tag: string, time: EventTime, record: EventRecord) => void) | undefined;
  /** Told of each event that fails. */
  onError:
    ((where: Accountable, tag: string, time: EventTime, record: EventRecord, error: unknown) => void) | undefined;
  readonly #labels = new Map<string, Label>();
  readonly #errorLabel: Label;
  #taps: readonly Tap[] = [];
  #batch: Batch | undefined;
  #batchCount = 0;
  /** Events on their way through. While there are any, a new batch joins the current one. */
  #inFlight = 0;
  #handlingError = false;
  #errorsIgnored = false;

  constructor(private readonly own: Accountable) {
    this.#errorLabel = this.label(ERROR_LABEL);
  }

  get catchesErrors(): boolean {
    return this.#errorLabel.isDefined;
  }

  label(name: string): Label {
    if (!this.#labels.has(name)) this.#labels.set(name, new Label(name)).get(name)!.setTaps(this.#taps);
    return this.#labels.get(name)!;
  }

  setRules(rules: ReadonlyMap<string, readonly (FilterNode | OutputNode)[]>): void {
    this.endImplicitBatch();
    for (const name of new Set([...this.#labels.keys(), ...rules.keys()]))
      this.label(name).setRules(rules.get(name) ?? []);
  }

  /** Returns what ends it. */
  tap(tap: Tap): () => void {
    const set = (taps: readonly Tap[]): void => {
      this.#taps = taps;
      for (const label of this.#labels.values()) label.setTaps(taps);
    };
    set([...this.#taps, tap]);
    return () => set(this.#taps.filter((other) => other !== tap));
  }

  batch(emits: () => void, options: BatchOptions | undefined, emitter: OutputNode | undefined): Receipt {
    this.endImplicitBatch();
    const outer = this.#batch;
    const batch = outer ?? this.#open(options?.whenFull === 'refuse', emitter, false);
    try {
      emits();
    } finally {
      if (!outer) this.#close(batch);
    }
    return batch.receipt;
  }

  endImplicitBatch(): void {
    if (this.#batch?.implicit && this.#inFlight === 0) this.#close(this.#batch);
  }

  send(label: Label, from: Accountable, tag: string, time: EventTime, record: EventRecord): void {
    if (this.#batch === undefined) this.#openImplicit();
    this.#inFlight++;
    try {
      const route = label.routeFor(tag);
      if (route.taps !== undefined) show(route, 'before', tag, time, record);
      this.#run(route, 0, tag, time, record);
    } catch (error) {
      this.fail(from, tag, time, record, error);
    } finally {
      this.#inFlight--;
    }
  }

  /** Keeps the stream whole where a filter takes streams. Otherwise its events go one by one. */
  sendStream(label: Label, from: Accountable, tag: string, stream: EventStream): void {
    let route: Route | undefined;
    try {
      route = label.routeFor(tag);
    } catch {
      // Sending each event reports it.
    }
    if (!route?.filters.some(({ filter }) => filter.filterStream) || route.taps) {
      return stream.forEach((time, record) => this.send(label, from, tag, time, record));
    }
    if (this.#batch === undefined) this.#openImplicit();
    this.#inFlight++;
    try {
      this.#runStream(route, 0, tag, stream);
    } finally {
      this.#inFlight--;
    }
  }

  /** Returns whether the output took the event. */
  deliver(node: OutputNode, tag: string, time: EventTime, record: EventRecord): boolean {
    const batch = this.#batch!;
    if (node.batchId !== batch.id) this.#admit(node, batch);
    if (!this.#errorsIgnored) node.required = true;
    node.counters.accepted++;
    if (node.refusal !== undefined) {
      if (this.catchesErrors && !batch.refusesWhenFull && !this.#errorsIgnored && !this.#handlingError) {
        this.fail(node, tag, time, record, node.refusal);
      } else {
        node.ledger.drop('buffer_full', 1, 'the output refuses events', { error: node.refusal });
        if (!this.#errorsIgnored) batch.receipt.failure = node.refusal;
      }
      return false;
    }
    try {
      node.intake.add(tag, time, record);
      return true;
    } catch (error) {
      // A buffer fails only on the event itself, whereas sending it again may well help an output without one.
      const mayPass = !node.intake.status && !isPermanentError(error) && !this.#errorsIgnored;
      if (!this.fail(node, tag, time, record, error) && mayPass) batch.receipt.failure = error as Error;
      return false;
    }
  }

  /** The same for a `<store ignore_error>`: the sender neither waits for this output nor hears of its failures. */
  deliverIgnoringErrors(node: OutputNode, tag: string, time: EventTime, record: EventRecord): boolean {
    const before = this.#errorsIgnored;
    this.#errorsIgnored = true;
    try {
      return this.deliver(node, tag, time, record);
    } finally {
      this.#errorsIgnored = before;
    }
  }

  /** Sends an event to `@ERROR` and returns true, or else drops it. */
  fail(where: Accountable, tag: string, time: EventTime, record: EventRecord, error: unknown): boolean {
    where.counters.errors++;
    this.onError?.(where, tag, time, record, error);
    if (this.#handlingError || !this.catchesErrors) {
      const why = this.#handlingError ? 'again on its way through @ERROR' : 'and there is no <label @ERROR>';
      where.ledger.drop('error', 1, `an event failed ${why}`, { error, tag, record });
      return false;
    }
    where.ledger.report('error_event', 'an event failed and goes to @ERROR', { error, tag });
    this.#handlingError = true;
    try {
      this.send(this.#errorLabel, where, tag, time, record);
    } finally {
      this.#handlingError = false;
    }
    return true;
  }

  #run(route: Route, from: number, tag: string, time: EventTime, record: EventRecord): void {
    const { filters, output } = route;
    for (let index = from; index < filters.length; index++) {
      const node = filters[index]!;
      if (node.filter.filterStream) return this.#runStream(route, index, tag, new OneEventStream(time, record));
      const result = this.#filter(node, tag, time, record);
      if (result === null) return;
      record = result;
    }
    if (route.taps !== undefined) show(route, 'after', tag, time, record);
    if (output !== undefined) return void this.deliver(output, tag, time, record);
    this.onUnmatched?.(route.label, tag, time, record);
    this.own.ledger.drop('no_match', 1, 'no <match> takes this tag', { tag, label: route.label });
  }

  #filter(node: FilterNode, tag: string, time: EventTime, record: EventRecord): EventRecord | null {
    const { errors } = node.counters;
    node.counters.accepted++;
    try {
      const result = node.filter.filter!(tag, time, record);
      if (result === record || isRecord(result)) return result;
      if (result) throw new TypeError('filter must return a record or null');
      countLeftOut(node, 1, errors);
    } catch (error) {
      this.fail(node, tag, time, record, error);
    }
    return null;
  }

  #runStream(route: Route, index: number, tag: string, stream: EventStream): void {
    const node = route.filters[index];
    if (!node) return stream.forEach((time, record) => this.#run(route, index, tag, time, record));
    const passed = new MultiEventStream();
    if (node.filter.filterStream) this.#filterStream(node, tag, stream, passed);
    else {
      stream.forEach((time, record) => {
        const result = this.#filter(node, tag, time, record);
        if (result) passed.add(time, result);
      });
    }
    if (passed.size > 1) this.#runStream(route, index + 1, tag, passed);
    else passed.forEach((time, record) => this.#run(route, index + 1, tag, time, record));
  }

  #filterStream(node: FilterNode, tag: string, stream: EventStream, passed: MultiEventStream): void {
    const { size } = stream;
    const { errors } = node.counters;
    let result: EventStream;
    try {
      result = node.filter.filterStream!(tag, stream);
      if (typeof result?.size !== 'number') throw new TypeError('filterStream must return an EventStream');
    } catch (error) {
      // One at a time shows which events it fails on.
      return stream.forEach((time, record) => {
        if (size > 1) return this.#filterStream(node, tag, new OneEventStream(time, record), passed);
        node.counters.accepted++;
        this.fail(node, tag, time, record, error);
      });
    }
    result.forEach((time, record) => passed.add(time, record));
    node.counters.accepted += size;
    countLeftOut(node, Math.max(0, size - result.size), errors);
    node.counters.received += Math.max(0, result.size - size);
  }

  #admit(node: OutputNode, batch: Batch): void {
    node.batchId = batch.id;
    node.batches++;
    node.required = false;
    node.refusal = node.intake.admit(batch.refusesWhenFull || this.#errorsIgnored);
    batch.reached.push(node);
  }

  #open(refusesWhenFull: boolean, emitter: OutputNode | undefined, implicit: boolean): Batch {
    const receipt = new BatchReceipt();
    return (this.#batch = { id: ++this.#batchCount, receipt, reached: [], refusesWhenFull, emitter, implicit });
  }

  #openImplicit(): void {
    this.#open(false, undefined, true);
    queueMicrotask(() => this.endImplicitBatch());
  }

  #close({ reached, receipt, emitter }: Batch): void {
    this.#batch = undefined;
    for (const node of reached) {
      const commit = node.refusal ? undefined : node.intake.seal();
      if (!node.required) continue;
      if (commit) receipt.commits.push(commit);
      emitter?.feeds.add(node);
      // An output that waited for room in itself, or in one that waits for it, would wait for ever.
      if (!emitter || !leadsTo(node, emitter)) receipt.intakes.push(node.intake);
    }
  }
}

/** An event that a filter leaves out after sending it to @ERROR has gone there, and is not a second, filtered one. */
function countLeftOut({ counters }: FilterNode, events: number, errorsBefore: number): void {
  const diverted = Math.min(events, counters.errors - errorsBefore);
  counters.received -= diverted;
  counters.filtered += events - diverted;
}

function leadsTo(start: OutputNode, goal: OutputNode): boolean {
  const reached = new Set([start]);
  for (const node of reached) for (const next of node.feeds) reached.add(next);
  return reached.has(goal);
}

function show(route: Route, stage: Tap['stage'], tag: string, time: EventTime, record: EventRecord): void {
  for (const tap of route.taps!) if (tap.stage === stage) tap.see(route.label, tag, time, record);
}
