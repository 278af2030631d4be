import fs from 'node:fs';
import path from 'node:path';
import { ConfigError, parseConfig, Section, type Place, type Problem, type SourceFile } from '@flt/core';
import { problemsOf, readParams } from '@flt/core/host';
import { decodeConfig } from './decode.js';
import { findIncluded, hasWildcard } from './glob.js';
import { systemParams, type SystemConfig } from './system.js';

/** A file, or text that stands for one. A name that ends in `.yaml` or `.yml` means YAML. */
export interface ConfigSource {
  readonly file?: string;
  readonly text?: string;
  /** What each include gave. `Configuration.source` has it, so that the same can be loaded when files have changed. */
  readonly includes?: Readonly<Record<string, readonly SourceFile[]>>;
}

export interface Configuration {
  readonly source: Required<ConfigSource>;
  readonly root: Section;
  readonly system: SystemConfig;
  readonly warnings: readonly Problem[];
  /** What is wrong in `<system>`, whose defaults then stand in so that the rest can be checked too. */
  readonly errors: readonly Problem[];
}

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
};

/** Short for files below the working folder. */
function displayName(file: string): string {
  const relative = path.relative('', file);
  return relative.startsWith('..') ? path.resolve(file) : relative;
}

function readSource(file: string): SourceFile {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new ConfigError(`cannot read ${file}: ${CAUSES[code] ?? message}`);
  }
  return { file, text: decodeConfig(bytes, file) };
}

const readIncluded = (pattern: string, folder: string): SourceFile[] =>
  findIncluded(pattern, folder).map(displayName).map(readSource);

/** Reads a configuration and all that it includes. A fault in its syntax is thrown as a ConfigError. */
export async function loadConfiguration(source: ConfigSource, workerId = 0): Promise<Configuration> {
  const file = displayName(source.file ?? 'fluent.conf');
  const text = source.text ?? readSource(file).text;
  const env = { ...process.env, SERVERENGINE_WORKER_ID: String(workerId) };
  const includes = { ...source.includes };
  const warnings: Problem[] = [];
  const errors: Problem[] = [];

  const include = (pattern: string, place: Place): SourceFile[] => {
    if (/^(?!file:)[a-z]+:\/\//i.test(pattern)) {
      throw new ConfigError('an include cannot be a URL', { place, hint: 'Download the file, and include that.' });
    }
    const folder = path.dirname(path.resolve(place.file));
    const wanted = pattern.replace(/^file:\/\//, '');
    const found = (includes[path.resolve(folder, wanted)] ??= readIncluded(wanted, folder));
    if (!found.length && !hasWildcard(wanted))
      warnings.push({ place, message: `the included file ${wanted} is missing` });
    return [...found];
  };
  const parse = async (one: SourceFile): Promise<Section> => {
    if (/\.ya?ml$/i.test(one.file)) return (await import('./yaml.js')).parseYamlConfig(one, { env, include });
    if (/^config:\s*$/m.test(one.text) && !/^\s*</m.test(one.text)) {
      const hint = 'End its name in .yaml.';
      throw new ConfigError('the file looks like YAML', { place: { file: one.file, line: 1 }, hint });
    }
    return parseConfig(one.text, { file: one.file, env, include });
  };

  const root = await parse({ file, text });
  const [written, second] = root.children('system');
  const warn = (problem: Problem): void => void warnings.push(problem);
  let system = readParams(systemParams, new Section('system'), warn);
  try {
    if (second) throw new ConfigError('<system> may stand only once', { place: second.place });
    if (written) system = readParams(systemParams, written, warn);
  } catch (error) {
    errors.push(...problemsOf(error, () => root.place));
  }
  if (system.config_include_dir) {
    const extras = include(path.resolve(system.config_include_dir, '*.{conf,yaml,yml}'), root.place);
    const seen = Object.values(includes).flatMap((files) => files.filter((one) => !extras.includes(one)));
    for (const extra of extras.filter((one) => ![{ file }, ...seen].some((other) => other.file === one.file))) {
      root.sections.push(...(await parse(extra)).sections);
    }
  }
  return { source: { file, text, includes }, root, system, warnings, errors };
}
