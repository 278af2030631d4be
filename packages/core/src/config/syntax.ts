import { ConfigError, formatPlace, problemsOf, type Place, type Problem } from '../errors.js';
import { USE_DEFAULT, USE_NIL, type Embedded, type Environment } from './embedded.js';
import { Scanner } from './scanner.js';
import { Section } from './section.js';

export interface SourceFile {
  readonly file: string;
  readonly text: string;
}

export interface ParseOptions {
  /** The name that messages use. */
  readonly file?: string;
  readonly env?: Environment;
  /** Finds and reads what an `@include` names. Each file must always come under the same name. */
  readonly include?: (pattern: string, place: Place) => SourceFile[];
}

const MAX_DEPTH = 64;
const MAX_PROBLEMS = 50;
const NAME = /\w+/y;

/** Reads Fluentd's configuration syntax. All that is wrong is thrown in one ConfigError. */
export function parseConfig(text: string, options: ParseOptions = {}): Section {
  const file = options.file ?? 'fluent.conf';
  const root = new Section('ROOT', '', { file, line: 1 });
  const parser = new ConfigParser(options);
  parser.parse({ file, text }, root);
  if (parser.problems.length) throw new ConfigError(parser.problems);
  return root;
}

/** Fills in each `#{...}` of a text. Null stands for `use_nil` and undefined for `use_default`. */
export function interpolate(text: string, env: Environment): string | null | undefined {
  return resolve(new Scanner(text, env).interpolated(false));
}

function resolve(value: Embedded): string | null | undefined {
  if (value === USE_DEFAULT) return undefined;
  return value === USE_NIL ? null : value;
}

class ConfigParser {
  readonly problems: Problem[] = [];
  readonly #including: string[] = [];

  constructor(private readonly options: ParseOptions) {}

  parse({ file, text }: SourceFile, into: Section): void {
    const scanner = new Scanner(text.replace(/\r\n?/g, '\n'), this.options.env ?? process.env);
    const open = [into];
    this.#including.push(file);
    for (scanner.skipBlankLines(); !scanner.done; scanner.skipBlankLines()) {
      const place = { file, line: scanner.line };
      try {
        if (scanner.take(/<\//y)) this.#close(scanner, open);
        else if (scanner.take(/</y)) this.#open(scanner, open, place);
        else this.#entry(scanner, open.at(-1)!, place);
      } catch (error) {
        if (this.problems.length < MAX_PROBLEMS) this.problems.push(...problemsOf(error, () => place));
        scanner.skipLine();
      }
    }
    this.#including.pop();
    for (const section of open.slice(1)) this.problems.push(neverClosed(section));
  }

  #open(scanner: Scanner, open: Section[], place: Place): void {
    const name = scanner.take(NAME);
    if (!name) throw new ConfigError('a section name must follow <', { hint: 'Comments begin with #.' });
    if (open.length > MAX_DEPTH) throw new ConfigError(`sections are nested more than ${MAX_DEPTH} deep`);
    const parent = open.at(-1)!;
    let arg = '';
    try {
      arg = resolve(scanner.argument()) ?? '';
    } finally {
      // The section is opened even if its argument is bad, so that its end is not reported as well.
      open.push(new Section(name, arg, place));
      parent.sections.push(open.at(-1)!);
    }
    this.#endOfTag(scanner, `<${name}`);
  }

  #close(scanner: Scanner, open: Section[]): void {
    const name = scanner.take(NAME) ?? '';
    const index = open.findLastIndex((section) => section.name === name);
    if (index > 0) {
      this.problems.push(...open.splice(index).slice(1).map(neverClosed));
      return this.#endOfTag(scanner, `</${name}`);
    }
    if (open.length === 1) throw new ConfigError(`</${name}> closes nothing`);
    const section = open.pop()!;
    throw new ConfigError(`</${name}> does not close ${String(section)} of ${formatPlace(section.place)}`, {
      hint: `Write </${section.name}>.`,
    });
  }

  #endOfTag(scanner: Scanner, tag: string): void {
    scanner.skipBlanks();
    if (!scanner.take(/>/y)) throw new ConfigError(`${tag} lacks its >`);
    if (!scanner.atLineEnd())
      throw new ConfigError(`there is text after ${tag}>`, { hint: 'Give it a line of its own.' });
  }

  #entry(scanner: Scanner, section: Section, place: Place): void {
    const key = resolve(scanner.key()) ?? '';
    let value: string | null | undefined;
    try {
      value = resolve(scanner.value());
      if (!scanner.atLineEnd()) {
        throw new ConfigError('there is text after the end of the value', { hint: 'Put the whole value in quotes.' });
      }
    } catch (error) {
      const problems = problemsOf(error, () => place);
      throw new ConfigError(
        problems.map((problem) => ({ ...problem, message: `${key.split(/[=:]/)[0]}: ${problem.message}` })),
      );
    }
    if (key === '@include' || (key === 'include' && section.name === 'ROOT')) this.#include(value, section, place);
    else if (value === undefined) section.entries.delete(key);
    else section.entries.set(key, { value, place, used: false });
  }

  #include(pattern: string | null | undefined, into: Section, place: Place): void {
    if (!pattern) throw new ConfigError('@include needs a path');
    if (!this.options.include) throw new ConfigError('@include works only in a configuration file');
    for (const source of this.options.include(pattern, place)) {
      if (this.#including.includes(source.file) || this.#including.length > MAX_DEPTH) {
        throw new ConfigError(`the includes form a cycle: ${[...this.#including, source.file].join(' -> ')}`);
      }
      this.parse(source, into);
    }
  }
}

function neverClosed(section: Section): Problem {
  return { place: section.place, message: `${String(section)} is never closed`, hint: `Add </${section.name}>.` };
}
