import type { ConfigOf, ParamSpec } from '../config/params.js';
import type { Section } from '../config/section.js';
import type { Host, Logger } from './host.js';
import type { Router } from './router.js';

export interface PluginClass<P extends Plugin = Plugin> {
  new (host: Host): P;
  readonly params: ParamSpec;
}

// TypeScript merges the instance types of two constructors only when one is declared in just this way.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type WithConfig<Config> = abstract new (...args: any[]) => { readonly config: Config };

/** What all plugins share. The host reads `config`, then calls `configure`, `start` and `shutdown`, in that order. */
export abstract class Plugin {
  static readonly params: ParamSpec = {};

  /** A subclass with these parameters beside the inherited ones, and with `this.config` typed to match. */
  static withParams<Base extends abstract new (host: Host) => Plugin, Spec extends ParamSpec>(
    this: Base,
    spec: Spec,
  ): Base & WithConfig<ConfigOf<Spec>> {
    const base = this as unknown as typeof Plugin;
    abstract class WithParams extends base {
      static override readonly params = { ...base.params, ...spec };
    }
    return WithParams as unknown as Base & WithConfig<ConfigOf<Spec>>;
  }

  readonly host: Host;
  readonly log: Logger;
  readonly router: Router;
  /** The parameters' values. They are there from the constructor on, so field initialisers may use them. */
  readonly config: object;

  constructor(host: Host) {
    this.host = host;
    this.log = host.log;
    this.router = host.router;
    this.config = host.config;
  }

  /** Validates and prepares. It must have no side effect, since `flt check` runs it too. */
  configure(_section: Section): void | Promise<void> {}

  /** Opens what the plugin needs. */
  start(): void | Promise<void> {}

  /** Closes it again. This may be called without `start`, after a failed `start`, and twice. */
  shutdown(): void | Promise<void> {}

  /** A few words for the start-up log and `flt check`, such as "writes to logs/app.%Y%m%d.log". */
  describe(): string | undefined {
    return undefined;
  }

  /** Whether the same section may run in several workers at once. */
  multiWorkersReady(): boolean {
    return true;
  }
}
