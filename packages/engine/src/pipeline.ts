import { messageOf } from '@flt/core';
import { formatPlace } from '@flt/core/host';
import type { Configuration } from './config/load.js';
import type { Rules } from './lint.js';
import { createLogEmitter } from './log-events.js';
import { ERROR_LABEL, findRoute } from './routing/label.js';
import type { InputNode, OutputNode, PluginNode } from './routing/nodes.js';
import type { Runtime } from './runtime.js';

/** A plugin whose `shutdown` takes longer is left behind. */
const SHUTDOWN_SECONDS = 30;

/** What outputs of a stopped pipeline left for successors that have not started yet. */
export type Inheritance = Map<OutputNode, unknown>;

/** The plugins of one configuration, and the order in which they start and stop. */
export class Pipeline {
  readonly #started = new Set<PluginNode>();

  constructor(
    private readonly runtime: Runtime,
    readonly configuration: Configuration,
    readonly nodes: PluginNode[],
    readonly rules: Rules,
  ) {}

  get inputs(): InputNode[] {
    return this.nodes.filter((node) => node.kind === 'input');
  }

  get outputs(): OutputNode[] {
    return this.nodes.filter((node) => node.kind === 'output');
  }

  /** Takes over, still running, the inputs of `previous` that are written just as its own are. */
  keepInputsOf(previous: Pipeline): void {
    if (this.configuration.system.without_source) return;
    for (const running of previous.inputs) {
      const twin = this.nodes.findIndex(
        (node) => node.fingerprint === running.fingerprint && node.host.id === running.host.id,
      );
      if (twin < 0 || !previous.#started.delete(running)) continue;
      this.nodes[twin] = running;
      this.#started.add(running);
    }
  }

  async startInputs(wanted: (input: InputNode) => boolean = () => true): Promise<void> {
    if (this.configuration.system.without_source) return;
    for (const input of this.inputs.filter(wanted)) await this.#start(input);
  }

  /** Against the flow, so that whatever emits finds the rest running. Inheritances are removed as they are taken. */
  async startRest(inheritance: Inheritance = new Map()): Promise<void> {
    const { runtime } = this;
    runtime.dispatcher.setRules(this.rules);
    for (const node of [...this.#stopOrder()].flat().reverse()) {
      await this.#start(node, async () => {
        if (node.kind !== 'output') return;
        await node.intake.start(inheritance.get(node));
        inheritance.delete(node);
      });
    }
    runtime.onLog = createLogEmitter(runtime, this.rules);
  }

  /** Says where and when each output writes. */
  announce(): void {
    for (const node of this.nodes) {
      const description = describe(node);
      if (description) node.host.log.info(description);
    }
  }

  async stopInputs(): Promise<void> {
    await Promise.all(this.inputs.map((input) => this.#stop(input)));
  }

  /** With the flow. Outputs that have a successor in `next` leave it what they hold in memory, instead of flushing. */
  async stopRest(next?: Pipeline, inheritance: Inheritance = new Map()): Promise<void> {
    const successors = next ? pairOutputs(this.outputs, next.outputs) : new Map<OutputNode, OutputNode>();
    const stopIntake = async (node: PluginNode): Promise<void> => {
      if (node.kind !== 'output') return;
      const successor = successors.get(node);
      if (!successor) return node.intake.stop();
      const left = await node.intake.handOver!();
      if (left !== undefined) inheritance.set(successor, left);
    };
    // An output that never got to start passes on what was left for it.
    for (const [node, successor] of successors)
      if (inheritance.has(node)) inheritance.set(successor, inheritance.get(node));
    this.runtime.onLog = undefined;
    for (const group of this.#stopOrder()) {
      this.runtime.dispatcher.endImplicitBatch();
      await Promise.all(group.map((node) => this.#stop(node, () => stopIntake(node))));
    }
  }

  /** Groups that stop one after the other: each output that emits again, the filters, the outputs, those of @ERROR. */
  *#stopOrder(): Generator<PluginNode[]> {
    const emitters = this.outputs.filter(({ host }) => host.plugin.reemits !== undefined);
    const takerOf = ({ host, target }: OutputNode): OutputNode | undefined => {
      const tag = host.plugin.reemits!().tag;
      return tag === undefined ? undefined : findRoute(target, this.rules.get(target) ?? [], [], tag).output;
    };
    const rest = this.outputs.filter((node) => !emitters.includes(node));
    while (emitters.length) {
      const unfed = emitters.filter(
        (node) => !emitters.some((other) => other !== node && (other.feeds.has(node) || takerOf(other) === node)),
      );
      // One that has had no events may yet get another's last ones, so this is decided anew after each stop.
      const next = unfed.find(({ counters }) => counters.accepted + counters.received > 0) ?? unfed[0] ?? emitters[0]!;
      yield emitters.splice(emitters.indexOf(next), 1);
    }
    yield this.nodes.filter(({ kind }) => kind === 'filter');
    yield rest.filter(({ label }) => label !== ERROR_LABEL);
    yield rest.filter(({ label }) => label === ERROR_LABEL);
  }

  async #start(node: PluginNode, afterwards?: () => Promise<void>): Promise<void> {
    if (this.#started.has(node)) return;
    this.#started.add(node);
    try {
      await node.host.start();
      await afterwards?.();
    } catch (error) {
      throw new Error(`${formatPlace(node.host.section.place)}: ${messageOf(error)}`, { cause: error });
    }
  }

  async #stop(node: PluginNode, beforehand?: () => Promise<void>): Promise<void> {
    if (!this.#started.delete(node)) return;
    const { host } = node;
    await beforehand?.().catch((error: unknown) => host.log.error('the buffer failed to stop', { error }));
    await new Promise<void>((resolve) => {
      const timer = setTimeout(() => {
        host.log.error(`the plugin has not shut down after ${SHUTDOWN_SECONDS} seconds, and is left behind`);
        resolve();
      }, SHUTDOWN_SECONDS * 1000);
      void host.stop().then(() => resolve(clearTimeout(timer)));
    });
  }
}

export function describe(node: PluginNode): string | undefined {
  const what = node.host.plugin.describe();
  const when = node.kind === 'output' ? node.intake.describe?.() : undefined;
  return when ? `${what ?? 'writes'} ${when}` : what;
}

/** An output's successor has its `@id`, or else its very text, or else its type, label and pattern and no rival. */
function pairOutputs(old: OutputNode[], next: OutputNode[]): Map<OutputNode, OutputNode> {
  const pairs = new Map<OutputNode, OutputNode>();
  const chunkKeys = ({ host }: OutputNode): string =>
    host.section.sections.find(({ name }) => name === 'buffer')?.arg ?? '';
  const identities = [
    ({ host }: OutputNode) => host.section.get('@id'),
    ({ label, pattern, fingerprint }: OutputNode) => `${label} ${pattern.text} ${fingerprint}`,
    ({ label, pattern }: OutputNode) => `${label} ${pattern.text}`,
  ];
  for (const identityOf of identities) {
    const free = (nodes: OutputNode[]): OutputNode[] =>
      nodes.filter((node) => node.intake.handOver && !pairs.has(node) && ![...pairs.values()].includes(node));
    const [olds, nexts] = [free(old), free(next)];
    for (const node of olds.filter((one) => identityOf(one) !== undefined)) {
      const isAlike = (other: OutputNode): boolean =>
        identityOf(other) === identityOf(node) &&
        other.host.type === node.host.type &&
        chunkKeys(other) === chunkKeys(node);
      const [successor, rival] = nexts.filter(isAlike);
      if (successor && !rival && olds.filter(isAlike).length === 1) pairs.set(node, successor);
    }
  }
  return pairs;
}
