import path from 'node:path';
import { bufferInFront } from '@flt/buffer';
import { ConfigError, TagPattern } from '@flt/core';
import type { Filter, Input, Intake, Output, Plugin, Problem, Section } from '@flt/core';
import { DirectIntake, findUnused, formatPlace, PluginHost, problemsOf, suggest } from '@flt/core/host';
import type { Environment } from '@flt/core/host';
import { CopyOutput, type Store } from './builtins/copy.js';
import { NullOutput } from './builtins/null.js';
import { RelabelOutput } from './builtins/relabel.js';
import { StdoutFilter, StdoutOutput } from './builtins/stdout.js';
import type { Configuration } from './config/load.js';
import { fingerprintOf, outlineOf, type Outline, type Placed } from './config/outline.js';
import { lint } from './lint.js';
import { Pipeline } from './pipeline.js';
import { PluginFinder } from './plugin-finder.js';
import { ROOT_LABEL } from './routing/label.js';
import type { FilterNode, InputNode, OutputNode, PluginNode } from './routing/nodes.js';
import { InnerRouter, InputRouter } from './routing/routers.js';
import type { Runtime } from './runtime.js';

export interface Build {
  /** Fit to run only if there are no errors. */
  readonly pipeline: Pipeline;
  readonly errors: readonly Problem[];
  readonly warnings: readonly Problem[];
  readonly missingPackages: readonly string[];
}

/** As in Fluentd, for a `<buffer>` on stdout or null. */
const BUILTIN_BUFFER = { chunk_keys: 'tag', flush_at_shutdown: true };

/** Configures every plugin of a configuration, and gathers all that is wrong instead of stopping at the first. */
class Builder {
  readonly #errors: Problem[];
  readonly #warnings: Problem[];
  readonly #nodes: PluginNode[] = [];
  readonly #outline: Outline;
  readonly #finder: PluginFinder;
  readonly #environment: Environment;
  /** Where each id is taken. */
  readonly #ids = new Map<string, Section>();
  /** The ids that sections keep from the running pipeline. */
  readonly #keptIds = new Map<Section, string>();

  constructor(
    private readonly runtime: Runtime,
    private readonly configuration: Configuration,
  ) {
    const { root, system, source } = configuration;
    const configPath = path.resolve(source.file);
    this.#outline = outlineOf(root, runtime.options.workerId ?? 0, system.workers);
    this.#errors = [...configuration.errors, ...this.#outline.problems];
    this.#warnings = [...configuration.warnings];
    this.#finder = new PluginFinder(runtime.options, path.dirname(configPath));
    const { workers, root_dir: rootDir, file_permission: filePermission, dir_permission: dirPermission } = system;
    this.#environment = {
      system: { workers, rootDir, filePermission, dirPermission, configPath, simulated: runtime.simulated },
      sockets: runtime.sockets,
      claims: new Map(),
      logLevel: () => runtime.logLevel(),
      quietSeconds: () => runtime.system.emit_error_log_interval,
      writeLog: (entry) => runtime.writeLog(entry),
      warn: (problem) => void this.#warnings.push(problem),
      findPlugin: (kind, type, builtins) => this.#finder.find(kind, type, builtins),
      inspect: runtime.inspect,
    };
  }

  async build(running: readonly InputNode[]): Promise<Build> {
    const { root } = this.configuration;
    const unclaimed = [...running];
    for (const { section } of this.#outline.sources) {
      const same = unclaimed.findIndex(({ fingerprint }) => fingerprint === fingerprintOf(section));
      if (same >= 0) this.#keptIds.set(section, unclaimed.splice(same, 1)[0]!.host.id);
    }
    for (const source of this.#outline.sources) await this.#attempt(source.section, () => this.#input(source));
    const rules = new Map<string, (FilterNode | OutputNode)[]>();
    for (const [label, definition] of this.#outline.labels) {
      rules.set(label, []);
      for (const rule of definition.rules) {
        const node = await this.#attempt<FilterNode | OutputNode>(rule.section, () => {
          const pattern = new TagPattern(rule.section.arg);
          return rule.section.name === 'filter'
            ? this.#filter(rule, label, pattern)
            : this.#output(rule, label, pattern);
        });
        if (node) rules.get(label)!.push(node);
      }
    }
    const doubts = this.#errors.length ? [] : lint(this.#outline, this.#nodes, rules);
    return {
      pipeline: new Pipeline(this.runtime, this.configuration, this.#nodes, rules),
      errors: this.#errors,
      warnings: [...this.#warnings, ...findUnused(root), ...doubts],
      missingPackages: [...this.#finder.missingPackages],
    };
  }

  async #attempt<T>(section: Section, create: () => Promise<T>): Promise<T | undefined> {
    try {
      return await create();
    } catch (error) {
      this.#errors.push(...problemsOf(error, (key) => section.placeOf(key)));
      forgiveUnread(section);
      return undefined;
    }
  }

  async #input(placed: Placed): Promise<void> {
    const { dispatcher, gate } = this.runtime;
    const target = this.#target(placed.section, ROOT_LABEL);
    const router = new InputRouter(dispatcher, dispatcher.label(target), gate);
    const common = await this.#configure<Input>('in', placed, ROOT_LABEL, target, router);
    this.#nodes.push({ kind: 'input', ...common });
  }

  async #filter(placed: Placed, label: string, pattern: TagPattern): Promise<FilterNode> {
    const target = this.#target(placed.section, label);
    const router = new InnerRouter(this.runtime.dispatcher, this.runtime.dispatcher.label(target));
    const common = await this.#configure<Filter>('filter', placed, label, target, router);
    const filter = common.host.plugin;
    const method = Reflect.get(filter, filter.filterStream ? 'filterStream' : 'filter') as object | undefined;
    if (!method) throw new ConfigError(`the plugin ${common.host.type} has neither filter() nor filterStream()`);
    if (method.constructor.name === 'AsyncFunction')
      throw new ConfigError(`the filter ${common.host.type} must not be async`);
    const node: FilterNode = { kind: 'filter', ...common, pattern, filter };
    this.#nodes.push(node);
    return node;
  }

  async #output(placed: Placed, label: string, pattern: TagPattern, parent?: string): Promise<OutputNode> {
    const { dispatcher } = this.runtime;
    const target = this.#target(placed.section, label);
    const router = new InnerRouter(dispatcher, dispatcher.label(target));
    const position = this.#nodes.length;
    const common = await this.#configure<Output>('out', placed, label, target, router, (plugin) => {
      if (!(plugin instanceof CopyOutput)) return;
      plugin.createStore = async (section, ignoresErrors) => {
        const store = await this.#attempt(section, () =>
          this.#output({ ...placed, section }, label, pattern, plugin.host.id),
        );
        return store && this.#asStore(store, ignoresErrors);
      };
    });
    const { plugin } = common.host;
    const forwards = plugin instanceof CopyOutput || plugin instanceof RelabelOutput;
    const intake = await createIntake(plugin, placed.section, forwards);
    if (forwards) this.runtime.forwarders.add(common.counters);
    const batchState = { feeds: new Set<OutputNode>(), batchId: 0, refusal: undefined, required: false };
    router.node = { kind: 'output', ...common, pattern, parent, forwards, intake, ...batchState };
    this.#nodes.splice(position, 0, router.node);
    return router.node;
  }

  #asStore(node: OutputNode, ignoresErrors: boolean): Store {
    const { dispatcher } = this.runtime;
    if (ignoresErrors)
      return { take: (tag, time, record) => dispatcher.deliverIgnoringErrors(node, tag, time, record) };
    return { take: (tag, time, record) => dispatcher.deliver(node, tag, time, record) };
  }

  async #configure<P extends Plugin>(
    kind: string,
    { section, worker }: Placed,
    label: string,
    target: string,
    router: InputRouter | InnerRouter,
    prepare?: (plugin: P) => void,
  ): Promise<Omit<InputNode, 'kind' | 'host'> & { host: PluginHost<P> }> {
    const fingerprint = fingerprintOf(section);
    const id = this.#idOf(kind, section);
    const counters = this.runtime.countersOf(id);
    const host = new PluginHost<P>(this.#environment, kind, section, { id, worker, counters, router });
    router.owner = { counters, ledger: host.ledger };
    const plugin = await host.configure({
      prepare: (made) => {
        if (made instanceof StdoutOutput || made instanceof StdoutFilter) made.printers = this.runtime.printers;
        prepare?.(made);
      },
    });
    if (worker.group.length > 1 && !plugin.multiWorkersReady()) {
      throw new ConfigError(`${host.type} cannot run in several workers`, {
        hint: `Put its <${section.name}> inside <worker 0> ... </worker>.`,
      });
    }
    return { host, counters, ledger: host.ledger, label, target, fingerprint, batches: 0 };
  }

  #idOf(kind: string, section: Section): string {
    let id = section.get('@id') ?? section.get('id') ?? this.#keptIds.get(section);
    const other = id === undefined ? undefined : this.#ids.get(id);
    if (other) throw new ConfigError(`the @id ${id} is already used at ${formatPlace(other.place)}`, { param: '@id' });
    const kept = new Set(this.#keptIds.values());
    for (let count = 1; !id; count++) {
      const made = `${kind}_${section.type ?? ''}${count > 1 ? `_${count}` : ''}`;
      if (!this.#ids.has(made) && !kept.has(made)) id = made;
    }
    this.#ids.set(id, section);
    return id;
  }

  #target(section: Section, own: string): string {
    const name = section.get('@label') ?? own;
    if (this.#outline.labels.has(name)) return name;
    const hint = suggest(name, this.#outline.labels.keys()) ?? `Add <label ${name}> with a <match> in it.`;
    this.#errors.push({ place: section.placeOf('@label'), message: `there is no label ${name}`, hint });
    return own;
  }
}

function createIntake(output: Output, section: Section, forwards: boolean): Promise<Intake> | Intake {
  if (output.createIntake) return output.createIntake(section);
  const buffer = section.sections.find(({ name }) => name === 'buffer');
  if (!buffer) return new DirectIntake(output);
  if (forwards) throw new ConfigError(`${output.host.type} cannot have a <buffer>`, { place: buffer.place });
  const isBuiltin = output instanceof StdoutOutput || output instanceof NullOutput;
  return bufferInFront(output, section, isBuiltin ? BUILTIN_BUFFER : {});
}

/** Where a plugin gave up early, most of what it left unread is not unknown. Near misses are still worth a word. */
function forgiveUnread(section: Section): void {
  for (const [key, entry] of section.entries) entry.used ||= !suggest(key, section.asked);
  for (const child of section.sections) {
    child.used = true;
    forgiveUnread(child);
  }
}

/** `running` are the inputs of the pipeline that this one would replace. Building has no side effect. */
export function buildPipeline(
  runtime: Runtime,
  configuration: Configuration,
  running: readonly InputNode[] = [],
): Promise<Build> {
  return new Builder(runtime, configuration).build(running);
}
