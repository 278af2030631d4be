import { ConfigError } from '../errors.js';
import { RecordAccessor } from '../record-accessor.js';
import { Pattern } from '../regexp/pattern.js';
import { suggest } from './nearest.js';
import type { Section } from './section.js';
import * as values from './values.js';

export interface ParamOptions<T> {
  readonly doc: string;
  /** Without a default or `optional`, a parameter is required. */
  readonly default?: T;
  readonly optional?: boolean;
  /** Its value is never shown. */
  readonly secret?: boolean;
  /** Other spellings of its name. */
  readonly aliases?: readonly string[];
  /** What to use instead. Setting the parameter earns a warning. */
  readonly deprecated?: string;
}

export interface NumberOptions extends ParamOptions<number> {
  readonly min?: number;
  readonly max?: number;
}

export interface SectionOptions {
  readonly doc: string;
  /** It may be repeated, and its value is an array. */
  readonly multi?: boolean;
  /** When absent its value is undefined. Otherwise it counts as written and empty. */
  readonly optional?: boolean;
  /** The parameter that takes the section's argument, as `tcp` in `<transport tcp>`. */
  readonly arg?: string;
  /** Values, as they would be written, for parameters that the section lacks. */
  readonly defaults?: Readonly<Record<string, unknown>>;
  /** More v0.12 names outside the section and what they are inside it, or false to take no v0.12 names at all. */
  readonly flat?: false | Readonly<Record<string, string>>;
  /** Where a section that many plugins share is documented. */
  readonly reference?: string;
}

export interface ValueParam<T> extends Partial<ParamOptions<unknown>> {
  readonly kind: 'value';
  /** For the reference table. */
  readonly type: string;
  parse(text: string, warn: values.Warn): T;
}

export interface SectionParam<T> extends SectionOptions {
  readonly kind: 'section';
  /** Absent for a raw section. */
  readonly spec?: ParamSpec;
  /** Never set: it carries the type. */
  readonly value?: T;
}

/** A parameter that Fluentd has and flt does not honour. */
export interface UnsupportedParam {
  readonly kind: 'ignored' | 'refused';
  readonly reason: string;
}

export type Param = ValueParam<unknown> | SectionParam<unknown> | UnsupportedParam;
export type ParamSpec = Readonly<Record<string, Param>>;

/** The values of a declaration, under the names that the configuration uses. */
export type ConfigOf<Spec> = {
  readonly [Name in keyof Spec as Spec[Name] extends UnsupportedParam ? never : Name]: Spec[Name] extends ValueParam<
    infer T
  >
    ? T
    : Spec[Name] extends SectionParam<infer T>
      ? T
      : never;
};

export type Maybe<T, Options> = Options extends { optional: true } ? T | undefined : T;
export type SectionValue<T, Options> = Options extends { multi: true } ? T[] : Maybe<T, Options>;
export type Declare<T, Base = ParamOptions<T>> = <const Options extends Base>(
  options: Options,
) => ValueParam<Maybe<T, Options>>;

function declare<T>(type: string, parse: ValueParam<T>['parse'], options: ParamOptions<unknown>): ValueParam<never> {
  return { ...options, kind: 'value', type, parse } as ValueParam<never>;
}

const plain =
  <T>(type: string, parse: ValueParam<T>['parse']): Declare<T> =>
  (options) =>
    declare(type, parse, options);

const numeric =
  (type: string, parse: ValueParam<number>['parse']): Declare<number, NumberOptions> =>
  (options) => {
    const { min = -Infinity, max = Infinity } = options;
    const bounded = (text: string, warn: values.Warn): number => {
      const value = parse(text, warn);
      if (value < min) throw new ConfigError(`it must be at least ${min}`);
      if (value > max) throw new ConfigError(`it must be at most ${max}`);
      return value;
    };
    return declare(type, bounded, options);
  };

/** Declares parameters. One declaration gives parsing, the type of `this.config`, messages and the docs. */
export const param = {
  string: plain('string', (text) => text),
  bool: plain('bool', values.parseBool),
  integer: numeric('integer', values.parseInteger),
  float: numeric('float', values.parseFloatValue),
  /** Bytes, written as 512, 64k or 8m. */
  size: numeric('size', values.parseSize),
  /** Seconds, written as 0.5, 30s, 10m, 1h or 7d. */
  time: numeric('time', values.parseDuration),
  /** File permissions, written in octal. */
  mode: plain('mode', values.parseMode),
  /** Strings, written with commas or as JSON. */
  array: plain<readonly string[]>('array', values.parseList),
  /** Strings by name, written as key:value pairs or as JSON. */
  hash: plain<Readonly<Record<string, string>>>('hash', (text) => Object.fromEntries(values.parsePairs(text))),
  /** A Ruby regular expression, with or without slashes. */
  regexp: plain('regexp', (text, warn) => Pattern.parse(text, warn)),
  /** A field's name or path. */
  accessor: plain('field', (text) => new RecordAccessor(text)),

  enum<const Choice extends string, const Options extends ParamOptions<NoInfer<Choice>>>(
    choices: readonly Choice[],
    options: Options,
  ): ValueParam<Maybe<Choice, Options>> {
    const parse = (text: string): string => {
      if ((choices as readonly string[]).includes(text)) return text;
      throw new ConfigError(`it must be one of ${choices.join(', ')}`, { hint: suggest(text, choices) });
    };
    return declare(choices.join(' | '), parse, options);
  },

  /** A type of your own. What `parse` throws is reported with the parameter's name, value and place. */
  custom<T, const Options extends ParamOptions<NoInfer<T>>>(
    type: string,
    parse: (text: string, warn: (message: string) => void) => T,
    options: Options,
  ): ValueParam<Maybe<T, Options>> {
    return declare(type, parse, options);
  },

  /** A subsection with parameters of its own. */
  section<Spec extends ParamSpec, const Options extends SectionOptions>(
    spec: Spec,
    options: Options,
  ): SectionParam<SectionValue<ConfigOf<Spec>, Options>> {
    return { ...options, kind: 'section', spec };
  },

  /** A subsection as written: one for another plugin to read, or one with free keys. */
  rawSection<const Options extends SectionOptions>(options: Options): SectionParam<SectionValue<Section, Options>> {
    return { ...options, kind: 'section' };
  },

  /** A parameter or subsection of Fluentd's that has no effect here. Using it earns a warning with the reason. */
  ignored: (reason: string): UnsupportedParam => ({ kind: 'ignored', reason }),
  /** One that must not be passed over. Using it is an error. */
  refused: (reason: string): UnsupportedParam => ({ kind: 'refused', reason }),
};
