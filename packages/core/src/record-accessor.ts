import { ConfigError } from './errors.js';
import { fieldGetter, type FieldGetter } from './field-access.js';
import { getField, isRecord, setField, type EventRecord } from './record.js';

type Key = string | number;

const DOT_STEP = /\.([^.[\s]+)|\.?\[(-?\d+)\]/y;
const BRACKET_STEP = /\[(?:'(.*?)'|"(.*?)"|(-?\d+))\]/y;

/** Reaches a field by a plain name, by `$.a.b[0]` or by `$['a']['b c'][0]`. */
export class RecordAccessor {
  readonly expression: string;
  readonly keys: readonly Key[];
  readonly #get: FieldGetter;

  constructor(expression: string) {
    this.expression = expression;
    this.keys = parseKeys(expression);
    const [key] = this.keys;
    const isPlain = this.keys.length === 1 && typeof key === 'string';
    this.#get = isPlain ? fieldGetter(key) : (record) => this.#walk(record, this.keys.length);
  }

  /** The value, or `undefined` where any step is missing. */
  get(record: EventRecord): unknown {
    return this.#get(record);
  }

  /** Does nothing where the field's parent is missing. */
  set(record: EventRecord, value: unknown): void {
    const parent = this.#walk(record, this.keys.length - 1);
    const key = this.keys.at(-1)!;
    if (typeof key === 'string') {
      if (isRecord(parent)) setField(parent, key, value);
    } else if (Array.isArray(parent) && key >= -parent.length) {
      parent[key < 0 ? parent.length + key : key] = value;
    }
  }

  delete(record: EventRecord): void {
    const parent = this.#walk(record, this.keys.length - 1);
    const key = this.keys.at(-1)!;
    if (typeof key === 'string') {
      if (isRecord(parent)) delete parent[key];
    } else if (Array.isArray(parent) && key >= -parent.length) {
      parent.splice(key, 1);
    }
  }

  #walk(record: EventRecord, steps: number): unknown {
    let value: unknown = record;
    for (let index = 0; index < steps; index++) {
      const key = this.keys[index]!;
      if (typeof key === 'number') value = Array.isArray(value) ? value.at(key) : undefined;
      else value = isRecord(value) ? getField(value, key) : undefined;
    }
    return value;
  }
}

function parseKeys(expression: string): Key[] {
  const dotted = expression.startsWith('$.');
  if (!dotted && !expression.startsWith('$[')) return [expression];
  const step = dotted ? DOT_STEP : BRACKET_STEP;
  const keys: Key[] = [];
  for (let at = 1; at < expression.length; at = step.lastIndex) {
    step.lastIndex = at;
    const match = step.exec(expression);
    if (!match) {
      throw new ConfigError(`cannot read the field path ${expression} from "${expression.slice(at)}" on`, {
        hint: "Write $.name.name[0], or $['name']['name'] where a name holds spaces or dots.",
      });
    }
    const index = match.at(-1);
    keys.push(index === undefined ? (match[1] ?? match[2]!) : Number(index));
  }
  return keys;
}
