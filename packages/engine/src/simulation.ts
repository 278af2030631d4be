import { cloneRecord, EventTime, messageOf, TagPattern } from '@flt/core';
import type { EventRecord, EventStream, Intake, PluginSnapshot } from '@flt/core';
import { suggest } from '@flt/core/host';
import { buildPipeline } from './builder.js';
import { StdoutFilter } from './builtins/stdout.js';
import { assertUsable } from './check.js';
import { loadConfiguration, type ConfigSource } from './config/load.js';
import type { Pipeline } from './pipeline.js';
import { ROOT_LABEL } from './routing/label.js';
import type { FilterNode, OutputNode, PluginNode } from './routing/nodes.js';
import { Runtime, type EngineOptions } from './runtime.js';
import { snapshotOf } from './snapshot.js';

/** One thing that happened to an event. The record is a copy from just after it. */
export interface Step {
  readonly what: 'entered' | 'passed' | 'filtered' | 'failed' | 'forwarded' | 'delivered' | 'unmatched';
  readonly label: string;
  /** The id of the plugin, where one was involved. */
  readonly plugin?: string;
  readonly tag: string;
  readonly time: EventTime;
  readonly record: EventRecord;
  readonly error?: string;
}

/** Runs events through a configuration's real parsers and filters. No input or output is started. */
export class Simulation {
  #steps: Step[] = [];

  private constructor(
    private readonly runtime: Runtime,
    private readonly pipeline: Pipeline,
  ) {
    const { dispatcher } = runtime;
    dispatcher.setRules(pipeline.rules);
    dispatcher.tap({
      pattern: new TagPattern('**'),
      stage: 'before',
      see: (label, ...event) => this.#note('entered', { label }, event),
    });
    dispatcher.onUnmatched = (label, ...event) => this.#note('unmatched', { label }, event);
    dispatcher.onError = (where, tag, time, record, error) => {
      const node = pipeline.nodes.find(({ counters }) => counters === where.counters);
      this.#note('failed', node ?? { label: ROOT_LABEL }, [tag, time, record], messageOf(error));
    };
    for (const node of pipeline.nodes) {
      if (node.kind === 'filter') node.filter = this.#watchFilter(node);
      if (node.kind === 'output') node.intake = this.#capture(node);
    }
    runtime.gate.open();
  }

  /** Rejects with a ConfigError as `Engine.create` does. */
  static async create(source: ConfigSource, options: EngineOptions = {}): Promise<Simulation> {
    const configuration = await loadConfiguration(source, options.workerId);
    const runtime = new Runtime({ log() {}, ...options }, configuration.system);
    runtime.simulated = true;
    const build = await buildPipeline(runtime, configuration);
    assertUsable(build);
    for (const { kind, host } of build.pipeline.nodes) if (kind === 'filter') await host.start();
    return new Simulation(runtime, build.pipeline);
  }

  get plugins(): PluginSnapshot[] {
    return this.pipeline.nodes.map(snapshotOf);
  }

  /** Sends one event into a label, and returns what became of it. */
  emit(tag: string, time: EventTime | undefined, record: EventRecord, label = ROOT_LABEL): Step[] {
    const { dispatcher, own } = this.runtime;
    if (!this.pipeline.rules.has(label)) throw new Error(`there is no label ${label}`);
    dispatcher.send(dispatcher.label(label), own, tag, time ?? EventTime.now(), cloneRecord(record));
    return this.#takeSteps();
  }

  /** Gives raw lines to the source with that id, as if they had arrived. */
  async receive(sourceId: string, lines: readonly string[]): Promise<Step[]> {
    const ids = this.pipeline.inputs.map(({ host }) => host.id);
    const input = this.pipeline.inputs.find(({ host }) => host.id === sourceId)?.host.plugin;
    if (!input)
      throw new Error(`there is no source ${sourceId}. ${suggest(sourceId, ids) ?? `There is: ${ids.join(', ')}.`}`);
    if (!input.simulate) throw new Error(`the source ${sourceId} takes no raw lines: give it events instead`);
    await input.simulate(lines);
    return this.#takeSteps();
  }

  async close(): Promise<void> {
    await Promise.all(this.pipeline.nodes.map(({ host }) => host.stop()));
  }

  #takeSteps(): Step[] {
    this.runtime.dispatcher.endImplicitBatch();
    return this.#steps.splice(0);
  }

  #note(
    what: Step['what'],
    at: PluginNode | { label: string },
    [tag, time, record]: [string, EventTime, EventRecord],
    error?: string,
  ): void {
    const plugin = 'host' in at ? at.host.id : undefined;
    this.#steps.push({ what, label: at.label, plugin, tag, time, record: cloneRecord(record), error });
  }

  #watchFilter(node: FilterNode): FilterNode['filter'] {
    const real = node.host.plugin;
    const filterStream = (tag: string, stream: EventStream): EventStream => {
      const result = real.filterStream!(tag, stream);
      if (result.size) result.forEach((time, record) => this.#note('passed', node, [tag, time, record]));
      else stream.forEach((time, record) => this.#note('filtered', node, [tag, time, record]));
      return result;
    };
    const filter = (tag: string, time: EventTime, record: EventRecord): EventRecord | null => {
      const result = real instanceof StdoutFilter ? record : real.filter!(tag, time, record);
      this.#note(result ? 'passed' : 'filtered', node, [tag, time, result ?? record]);
      return result;
    };
    return real.filterStream ? { filterStream } : { filter };
  }

  #capture(node: OutputNode): Intake {
    const done = (): Promise<void> => Promise.resolve();
    const add = (tag: string, time: EventTime, record: EventRecord): void => {
      this.#note(node.forwards ? 'forwarded' : 'delivered', node, [tag, time, record]);
      if (node.forwards) void node.host.plugin.process!(tag, time, record);
    };
    return {
      add,
      admit: () => undefined,
      seal: () => undefined,
      isReady: true,
      start: done,
      ready: done,
      flush: done,
      stop: done,
    };
  }
}
