import { ConfigError, isRecord, messageOf, type EventRecord, type Place } from '@flt/core';
import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import { noSuch } from '../common/terminal.js';
import { readTextFile } from '../common/text-file.js';

type PlaceOf = (node: unknown) => Place | undefined;

/** A value of a YAML file that knows where it stands, and refuses to be read as what it is not. */
export class YamlValue {
  private constructor(
    readonly value: unknown,
    /** What messages call it. */
    readonly name: string,
    readonly place: Place,
    private readonly node: unknown,
    private readonly placeOf: PlaceOf,
  ) {}

  static read(file: string): YamlValue {
    const lineCounter = new LineCounter();
    // Non-breaking spaces in the indentation or after a key come along from web pages.
    const text = readTextFile(file)
      .replace(/\r\n?/g, '\n')
      .replace(/^[ \u00a0]*(?:-[ \u00a0]+)?(?:\w+:\u00a0)?/gm, (start) => start.replaceAll('\u00a0', ' '));
    const document = parseDocument(text, { lineCounter, intAsBigInt: true, merge: true, prettyErrors: false });
    const placeAt = (offset: number): Place => ({ file, line: Math.max(1, lineCounter.linePos(offset).line) });
    const faults = [...document.errors, ...document.warnings];
    if (faults.length) throw new ConfigError(faults.map(({ message, pos }) => ({ message, place: placeAt(pos[0]) })));
    const placeOf: PlaceOf = (node) => (isNode(node) && node.range ? placeAt(node.range[0]) : undefined);
    try {
      return new YamlValue(
        document.toJS({ maxAliasCount: 10_000 }),
        'the file',
        placeAt(0),
        document.contents,
        placeOf,
      );
    } catch (error) {
      throw new ConfigError(messageOf(error), { place: placeAt(0) });
    }
  }

  refuse(message: string): never {
    throw new ConfigError(message, { place: this.place });
  }

  text(): string {
    if (typeof this.value === 'string') return this.value;
    return this.refuse(`${this.name} must be text. Put it in quotes.`);
  }

  count(): number {
    if (typeof this.value === 'bigint' && this.value >= 0) return Number(this.value);
    return this.refuse(`${this.name} must be a whole number`);
  }

  record(): EventRecord {
    return isRecord(this.value) ? this.value : this.refuse(`${this.name} must be "key: value" pairs, or {} for none`);
  }

  items(): YamlValue[] {
    if (!Array.isArray(this.value)) this.refuse(`${this.name} must be a list: begin each item with "- ", or write []`);
    return this.value.map((item: unknown, index) => {
      const node = isSeq(this.node) ? this.node.items[index] : undefined;
      return new YamlValue(item, `an item of ${this.name}`, this.placeOf(node) ?? this.place, node, this.placeOf);
    });
  }

  entries(): YamlValue[] {
    return Object.entries(this.record()).map(([name, value]) => {
      const pair = isMap(this.node)
        ? this.node.items.find(({ key }) => isScalar(key) && key.value === name)
        : undefined;
      return new YamlValue(value, name, this.placeOf(pair?.key) ?? this.place, pair?.value, this.placeOf);
    });
  }

  /** The values of a map that must have the first keys, may have the others, and has no more. */
  fields<Needed extends string, Optional extends string = never>(
    needed: readonly Needed[],
    optional: readonly Optional[] = [],
  ): Record<Needed, YamlValue> & Partial<Record<Optional, YamlValue>> {
    const known: readonly string[] = [...needed, ...optional];
    const entries = this.entries();
    for (const entry of entries) if (!known.includes(entry.name)) entry.refuse(noSuch('key', entry.name, known));
    const missing = needed.find((key) => !entries.some(({ name }) => name === key));
    if (missing) this.refuse(`${this.name} needs the key ${missing}`);
    return Object.fromEntries(entries.map((entry) => [entry.name, entry])) as Record<Needed | Optional, YamlValue>;
  }
}
