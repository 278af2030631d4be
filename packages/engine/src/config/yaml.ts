import { ConfigError, Section, type ParseOptions, type Place, type Problem, type SourceFile } from '@flt/core';
import { interpolate, problemsOf } from '@flt/core/host';
import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument, type Document, type Node } from 'yaml';

type Options = Required<Pick<ParseOptions, 'env' | 'include'>>;
/** The file is the one whose anchors the value refers to. */
type Pair = [key: string, value: Node | undefined, place: Place, file: YamlFile];

const MAX_DEPTH = 64;
const MAX_SECTIONS = 100_000;
const ARGUMENT_KEYS = ['$tag', '$name', '$arg'];

/** The JSON of an unquoted boolean or decimal number, in the YAML 1.1 that Ruby reads. */
function typedText(node: Node | undefined): string | undefined {
  if (!isScalar(node) || node.type !== 'PLAIN' || node.tag) return undefined;
  const text = node.source ?? '';
  if (/^(true|yes|on)$/i.test(text)) return 'true';
  if (/^(false|no|off)$/i.test(text)) return 'false';
  return /^-?(0|[1-9](_?\d)*)(\.\d+)?$/.test(text) ? text.replaceAll('_', '') : undefined;
}

/** What all files of one configuration share. */
interface Reading {
  readonly options: Options;
  readonly problems: Problem[];
  readonly including: string[];
  sections: number;
}

class YamlFile {
  readonly #lines = new LineCounter();
  readonly #document: Document;

  constructor(
    private readonly source: SourceFile,
    private readonly reading: Reading,
  ) {
    // Indentation that was pasted from a web page.
    const text = source.text
      .replace(/\r\n?/g, '\n')
      .replace(/^[ \u00a0]+|(?<=[:-])\u00a0/gm, (run) => ' '.repeat(run.length));
    this.#document = parseDocument(text, { lineCounter: this.#lines, uniqueKeys: false, prettyErrors: false });
    // Further errors mostly follow from the first.
    const [error] = this.#document.errors;
    if (error) throw new ConfigError(error.message, { place: this.#placeAt(error.pos[0]) });
  }

  readRoot(root: Section): void {
    for (const [key, value, place, file] of this.#pairs(this.#document.contents ?? undefined, root.place)) {
      if (key === 'config') file.#readList(value, root, place, 0);
      else if (key === 'system') root.sections.push(file.#section(key, value, place, 0));
      else if (!value?.anchor) root.entries.set(key, { value: null, place, used: false });
    }
  }

  #readList(list: Node | undefined, into: Section, place: Place, depth: number): void {
    const include = (node: Node): void =>
      this.#include(node, (file, contents, start) => file.#readList(contents, into, start, depth));
    if (list?.tag === '!include') return include(list);
    if (!isSeq(list)) throw new ConfigError('config must be a list', { place, hint: 'Begin each section with "- ".' });
    for (const item of list.items.map((node) => this.#resolve(node))) {
      if (item?.tag === '!include') include(item);
      else
        for (const [name, body, at, file] of this.#pairs(item, place))
          into.sections.push(file.#section(name, body, at, depth));
    }
  }

  #include(node: Node, read: (file: YamlFile, contents: Node, start: Place) => void): void {
    const { including, options } = this.reading;
    const place = this.#placeAt(node.range?.[0]);
    for (const source of options.include(this.#text(node) ?? '', place)) {
      if (including.includes(source.file) || including.length > MAX_DEPTH) {
        throw new ConfigError(`the includes form a cycle: ${[...including, source.file].join(' -> ')}`, { place });
      }
      including.push(source.file);
      const file = new YamlFile(source, this.reading);
      const { contents } = file.#document;
      if (contents) read(file, contents, { file: source.file, line: 1 });
      including.pop();
    }
  }

  #section(name: string, body: Node | undefined, place: Place, depth: number): Section {
    if (depth > MAX_DEPTH || ++this.reading.sections > MAX_SECTIONS) {
      throw new ConfigError('sections are nested too deeply, or an alias repeats them too often', { place });
    }
    const pairs = this.#pairs(body, place);
    const [argKey, arg] = pairs.find(([key]) => ARGUMENT_KEYS.includes(key)) ?? [];
    const words = (isSeq(arg) ? arg.items : [arg]).map((word) => this.#text(this.#resolve(word)) ?? '');
    const section = new Section(
      name,
      isSeq(arg) && !words.length ? '[]' : words.join(argKey === '$tag' ? ' ' : ','),
      place,
    );
    for (const [key, value, at, file] of pairs.filter(([key]) => !ARGUMENT_KEYS.includes(key))) {
      const items = (isSeq(value) ? value.items : [value]).map((item) => file.#resolve(item));
      if (key === 'config' && (name === 'label' || name === 'worker')) file.#readList(value, section, at, depth + 1);
      else if (isMap(items[0]) && value?.tag !== '!fluent/json') {
        for (const item of items)
          section.sections.push(
            file.#section(key, item, isSeq(value) ? file.#placeAt(item?.range?.[0]) : at, depth + 1),
          );
      } else file.#entry(section, key.replace(/^\$(?=(type|id|label|log_level)$)/, '@'), value, at);
    }
    return section;
  }

  #entry(section: Section, key: string, node: Node | undefined, place: Place): void {
    try {
      // An unquoted null is YAML's own, but as a type it can only mean the output of that name.
      const isNullType = key === '@type' && isScalar(node) && node.source === 'null';
      const typed = typedText(node);
      const value = isNullType ? 'null' : (typed ?? this.#text(node));
      if (value && /^[‘“„].*[’”“]$/.test(value) && isScalar(node) && node.type === 'PLAIN') {
        throw new ConfigError(`${key}: the value is in curly quotes`, { hint: 'Retype them as straight quotes.' });
      }
      if (value !== undefined) section.entries.set(key, { value, place, used: false, typed: typed !== undefined });
    } catch (error) {
      this.reading.problems.push(...problemsOf(error, () => place));
    }
  }

  #text(node: Node | undefined): string | null | undefined {
    if (!node) return null;
    if (!isScalar(node)) {
      const strings = isSeq(node) && node.items.some((item) => this.#resolve(item)?.tag === '!fluent/s');
      return JSON.stringify(
        strings ? node.items.map((item) => this.#text(this.#resolve(item))) : node.toJS(this.#document),
      );
    }
    if (node.value === null) return null;
    // The text as written keeps the zero of 0640.
    const text = typeof node.value === 'string' ? node.value : node.source!;
    return node.tag === '!fluent/s' ? interpolate(text, this.reading.options.env) : text;
  }

  #pairs(node: Node | undefined, place: Place, depth = 0): Pair[] {
    if (!node || (isScalar(node) && node.value === null)) return [];
    if (node.tag === '!include') {
      const included: Pair[] = [];
      this.#include(node, (file, contents, start) => included.push(...file.#pairs(contents, start, depth + 1)));
      return included;
    }
    if (!isMap(node) || depth > MAX_DEPTH) throw new ConfigError('"key: value" pairs belong here', { place });
    const pairs = node.items.flatMap(({ key, value }): Pair[] => {
      const name = this.#resolve(key);
      const pair: Pair = [this.#text(name) ?? '', this.#resolve(value), this.#placeAt(name?.range?.[0]), this];
      if (pair[0] !== '<<') return [pair];
      const merged = isSeq(pair[1]) ? pair[1].items.map((item) => this.#resolve(item)) : [pair[1]];
      return merged.flatMap((map) => this.#pairs(map, pair[2], depth + 1));
    });
    return [...new Map(pairs.map((pair) => [pair[0], pair])).values()];
  }

  #resolve(node: unknown): Node | undefined {
    return isAlias(node) ? node.resolve(this.#document) : ((node ?? undefined) as Node | undefined);
  }

  #placeAt(offset = 0): Place {
    return { file: this.source.file, line: Math.max(1, this.#lines.linePos(offset).line) };
  }
}

/** Reads Fluentd's YAML form into the same sections as the classic form gives. */
export function parseYamlConfig(source: SourceFile, options: Options): Section {
  const root = new Section('ROOT', '', { file: source.file, line: 1 });
  const reading: Reading = { options, problems: [], including: [source.file], sections: 0 };
  try {
    new YamlFile(source, reading).readRoot(root);
  } catch (error) {
    reading.problems.push(...problemsOf(error, () => root.place));
  }
  if (reading.problems.length) throw new ConfigError(reading.problems);
  return root;
}
