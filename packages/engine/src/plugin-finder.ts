import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { ConfigError, messageOf, type PluginClass } from '@flt/core';
import { suggest } from '@flt/core/host';
import { BUILTINS } from './builtins/index.js';
import { lendPackagesTo } from './lend-packages.js';

/** Classes by kind (`in`, `filter`, `out`, `parser`, ...) and then by type. */
export type PluginTable = Readonly<Record<string, Readonly<Record<string, PluginClass>>>>;

export interface FinderOptions {
  /** Tried before anything that is installed. */
  readonly plugins?: PluginTable;
  /** Folders of one-file plugins, as given with `-p`. */
  readonly pluginFolders?: readonly string[];
  /** More folders from which packages are looked up, after the configuration's and the working folder. */
  readonly searchFrom?: readonly string[];
}

export interface InstalledPlugin {
  readonly kind: string;
  readonly type: string;
  /** A package's name, a file, or "built in". */
  readonly origin: string;
}

const KIND_NAMES: Readonly<Record<string, string>> = { in: 'input', out: 'output' };
/** Types that another package serves: by its default export, or by the one named. */
const OTHER_NAMES: Readonly<Record<string, readonly [type: string, exported?: string]>> = {
  'in dummy': ['sample'],
  'in prometheus_monitor': ['prometheus', 'PrometheusMonitorInput'],
  'in prometheus_output_monitor': ['prometheus', 'PrometheusMonitorInput'],
  'in prometheus_tail_monitor': ['prometheus', 'PrometheusMonitorInput'],
};
/** Known here only so that a missing one gets the right `npm install` line. */
const FIRST_PARTY: Readonly<Record<string, readonly string[]>> = {
  in: ['syslog', 'forward', 'tcp', 'udp', 'sample', 'tail', 'http', 's3', 'nats', 'monitor_agent', 'prometheus'],
  filter: ['grep', 'parser', 'record_transformer'],
  out: ['file', 'exec_filter', 's3', 'forward', 'http', 'nats'],
};
/** A class of each kind has one of these. */
const KIND_METHODS: Readonly<Record<string, readonly string[]>> = {
  in: ['zeroDowntimeRestartReady'],
  out: ['process', 'write'],
  parser: ['parse'],
  formatter: ['format'],
};
const KINDS = 'in|filter|out|parser|formatter|compressor|extractor';
const PLUGIN_FILE = new RegExp(`^(${KINDS})_(\\w+)\\.m?js$`);
const PLUGIN_PACKAGE = new RegExp(`^(?:@flt/|flt-plugin-)(${KINDS})-([\\w-]+)$`);

const namesIn = (folder: string): string[] => (fs.existsSync(folder) ? fs.readdirSync(folder) : []);

/** The ES module entry of a package whose `exports` have nothing for `require`. */
function importTarget(exports: unknown): string | undefined {
  if (typeof exports !== 'object' || !exports) return exports as string | undefined;
  const conditions = exports as Record<string, unknown>;
  return importTarget(conditions['.'] ?? conditions.import ?? conditions.node ?? conditions.default);
}

/** Finds the class for a `@type`. Nothing is loaded until it is named. */
export class PluginFinder {
  /** First-party packages that were asked for and are not installed. */
  readonly missingPackages = new Set<string>();
  readonly #moduleFolders: string[];

  constructor(
    private readonly options: FinderOptions = {},
    configFolder = '.',
  ) {
    const starts = [configFolder, '.', ...(options.searchFrom ?? []), path.dirname(fileURLToPath(import.meta.url))];
    const chains = starts.flatMap((start) => createRequire(path.resolve(start, 'x')).resolve.paths('x') ?? []);
    this.#moduleFolders = [...new Set(chains)].filter((folder) => path.basename(folder) === 'node_modules');
  }

  async find(kind: string, written: string, askersOwn: readonly string[] = []): Promise<PluginClass> {
    const [type, exportName = 'default'] = OTHER_NAMES[`${kind} ${written}`] ?? [written];
    const known = { ...BUILTINS[kind], ...this.options.plugins?.[kind] };
    if (Object.hasOwn(known, type)) return known[type]!;

    const dashed = `${kind}-${type.replaceAll('_', '-')}`;
    const isPackage = /^@[\w.-]+\/\w[\w.-]*$/.test(type);
    const packages = isPackage ? [type] : [`@flt/${dashed}`, `flt-plugin-${dashed}`];
    const isName = isPackage || /^[\w-]+$/.test(type);
    const file = isName ? (this.#pluginFile(kind, type) ?? this.#packageEntry(packages)) : undefined;
    if (file) return load(file, exportName, kind, type);

    const problem = `there is no ${KIND_NAMES[kind] ?? kind} plugin ${type}`;
    if (FIRST_PARTY[kind]?.includes(type) || isPackage) {
      this.missingPackages.add(packages[0]!);
      throw new ConfigError(`@type ${written} needs the package ${packages[0]}, which is not installed`, {
        param: '@type',
      });
    }
    const installed = this.list().flatMap((plugin) => (plugin.kind === kind ? [plugin.type] : []));
    const near = suggest(type, [...askersOwn, ...installed, ...(FIRST_PARTY[kind] ?? [])]);
    const hint = near ?? `It would be the package ${packages[1]}, or ${kind}_${type}.js in a folder given with -p.`;
    throw new ConfigError(problem, { param: '@type', hint });
  }

  /** What `find` would find, apart from the built-ins of kits. */
  list(): InstalledPlugin[] {
    const builtIn = Object.entries(BUILTINS).flatMap(([kind, types]) =>
      Object.keys(types).map((type) => ({ kind, type, origin: 'built in' })),
    );
    const parse = (pattern: RegExp, name: string, origin: string): InstalledPlugin[] => {
      const [, kind, type] = pattern.exec(name) ?? [];
      return kind && type ? [{ kind, type: type.replaceAll('-', '_'), origin }] : [];
    };
    const files = (this.options.pluginFolders ?? []).flatMap((folder) =>
      namesIn(folder).flatMap((name) => parse(PLUGIN_FILE, name, path.join(folder, name))),
    );
    const packages = this.#moduleFolders
      .flatMap((folder) => [...namesIn(path.join(folder, '@flt')).map((name) => `@flt/${name}`), ...namesIn(folder)])
      .flatMap((name) => parse(PLUGIN_PACKAGE, name, name));
    const all = [...builtIn, ...files, ...packages];
    return all.filter((a, index) => all.findIndex((b) => a.kind === b.kind && a.type === b.type) === index);
  }

  #pluginFile(kind: string, type: string): string | undefined {
    return (this.options.pluginFolders ?? [])
      .flatMap((folder) => ['js', 'mjs'].map((ending) => path.resolve(folder, `${kind}_${type}.${ending}`)))
      .find((file) => fs.existsSync(file));
  }

  #packageEntry(names: readonly string[]): string | undefined {
    for (const name of names) {
      const modules = this.#moduleFolders.find((folder) => fs.existsSync(path.join(folder, name, 'package.json')));
      if (!modules) continue;
      try {
        return createRequire(modules).resolve(name);
      } catch {
        const manifest = JSON.parse(fs.readFileSync(path.join(modules, name, 'package.json'), 'utf8')) as {
          exports?: unknown;
          main?: string;
        };
        return path.join(modules, name, importTarget(manifest.exports) ?? manifest.main ?? 'index.js');
      }
    }
    return undefined;
  }
}

async function load(file: string, exportName: string, kind: string, type: string): Promise<PluginClass> {
  lendPackagesTo(file);
  let exported: { default?: unknown } | undefined;
  try {
    exported = ((await import(pathToFileURL(file).href)) as Record<string, object | undefined>)[exportName];
  } catch (error) {
    throw new ConfigError(`the plugin ${type} failed to load from ${file}: ${messageOf(error)}`, { param: '@type' });
  }
  // CommonJS that was compiled from an ES module has its default export one level down.
  const Class = (exported?.default ?? exported) as (PluginClass & { prototype: object }) | undefined;
  if (
    typeof Class === 'function' &&
    Class.params &&
    (KIND_METHODS[kind]?.some((name) => name in Class.prototype) ?? true)
  ) {
    return Class;
  }
  throw new ConfigError(
    `the default export of ${file} is not the class of a plugin of the kind ${KIND_NAMES[kind] ?? kind}`,
    {
      param: '@type',
    },
  );
}
