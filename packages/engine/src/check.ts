import { ConfigError, isConfigError, type PluginSnapshot, type Problem } from '@flt/core';
import { formatProblem, type LogEntry } from '@flt/core/host';
import { buildPipeline, type Build } from './builder.js';
import { loadConfiguration, type ConfigSource } from './config/load.js';
import type { SystemConfig } from './config/system.js';
import { textOf } from './log-format.js';
import { Runtime, type EngineOptions } from './runtime.js';
import { snapshotOf } from './snapshot.js';

export interface CheckResult {
  readonly errors: readonly Problem[];
  readonly warnings: readonly Problem[];
  /** What `npm install` must add. */
  readonly missingPackages: readonly string[];
  /** The plugins that could be configured, of all workers. */
  readonly plugins: readonly PluginSnapshot[];
  /** These two are absent if the syntax is wrong. */
  readonly source?: Required<ConfigSource>;
  readonly system?: SystemConfig;
}

function inOrder(problems: readonly Problem[]): Problem[] {
  const files = [...new Set(problems.map(({ place }) => place?.file))];
  return [...new Map(problems.map((problem) => [formatProblem(problem), problem])).values()].sort(
    (a, b) =>
      files.indexOf(a.place?.file) - files.indexOf(b.place?.file) || (a.place?.line ?? 0) - (b.place?.line ?? 0),
  );
}

/** Throws all errors as one, with the line that installs what is missing. */
export function assertUsable({ errors, missingPackages }: Pick<CheckResult, 'errors' | 'missingPackages'>): void {
  const install = missingPackages.length
    ? [{ message: `to add what is missing, run: npm install ${missingPackages.join(' ')}` }]
    : [];
  if (errors.length) throw new ConfigError([...inOrder(errors), ...install]);
}

export async function check(given: ConfigSource, options: EngineOptions): Promise<CheckResult> {
  const builds: Build[] = [];
  const logged: Problem[] = [];
  let source = given;
  try {
    for (let workerId = 0, workers = 1; workerId < workers; workerId++) {
      const configuration = await loadConfiguration(source, workerId);
      const entries: LogEntry[] = [];
      const log = (entry: LogEntry): void => void entries.push(entry);
      const runtime = new Runtime({ ...options, workerId, log, logLevel: 'warn' }, configuration.system);
      const build = await buildPipeline(runtime, configuration);
      builds.push(build);
      for (const entry of entries.filter(({ level }) => level === 'warn' || level === 'error')) {
        const place = build.pipeline.nodes.find(({ host }) => host.id === entry.plugin)?.host.section.place;
        logged.push({ place, message: textOf({ ...entry, plugin: undefined }) });
      }
      source = configuration.source;
      workers = configuration.system.workers;
    }
  } catch (error) {
    if (!isConfigError(error)) throw error;
    return { errors: inOrder(error.problems), warnings: [], missingPackages: [], plugins: [] };
  }
  const { configuration } = builds.at(-1)!.pipeline;
  return {
    errors: inOrder(builds.flatMap(({ errors }) => errors)),
    warnings: inOrder([...builds.flatMap(({ warnings }) => warnings), ...logged]),
    missingPackages: [...new Set(builds.flatMap(({ missingPackages }) => missingPackages))],
    plugins: builds.flatMap(({ pipeline }) => pipeline.nodes.map(snapshotOf)),
    source: configuration.source,
    system: configuration.system,
  };
}
