import type { Place } from '../errors.js';

/** One parameter as written. */
export interface Entry {
  /** Null where `use_nil` unset it. Arrays and hashes are JSON text. */
  readonly value: string | null;
  readonly place: Place;
  /** Entries that nothing has read are reported as unknown. */
  used: boolean;
  /** It is a default, not something that the user wrote. */
  readonly implied?: boolean;
  /** YAML gave it as a number or a boolean, and the value is its JSON. */
  readonly typed?: boolean;
  /** False once it is known that the value may be shown. */
  secret?: boolean;
}

const NOWHERE: Place = { file: '(code)', line: 1 };

/** `<name arg> ... </name>` as written. Reading an entry or a subsection marks it as known. */
export class Section {
  readonly name: string;
  readonly arg: string;
  readonly place: Place;
  readonly entries = new Map<string, Entry>();
  readonly sections: Section[] = [];
  used = false;
  /** The names that were looked for, from which misspellings get their suggestions. */
  readonly asked = new Set<string>();

  constructor(name: string, arg = '', place: Place = NOWHERE) {
    this.name = name;
    this.arg = arg;
    this.place = place;
  }

  /** A section made in code. Undefined values are left out. */
  static of(name: string, values: Readonly<Record<string, unknown>>, place: Place = NOWHERE): Section {
    const section = new Section(name, '', place);
    section.addDefaults(values);
    return section;
  }

  /** Fills in the values that are not written. */
  addDefaults(values: Readonly<Record<string, unknown>>): void {
    for (const [key, value] of Object.entries(values)) {
      if (value === undefined || this.entries.has(key) || (key === '@type' && this.entries.has('type'))) continue;
      const text = value === null || typeof value === 'string' ? value : JSON.stringify(value);
      this.entries.set(key, { value: text, place: this.place, used: true, implied: true });
    }
  }

  /** The `@type`, also in its old spelling. */
  get type(): string | undefined {
    return this.get('@type') ?? this.get('type');
  }

  has(key: string): boolean {
    return this.entries.has(key);
  }

  get(key: string): string | undefined {
    this.asked.add(key);
    const entry = this.entries.get(key);
    if (entry) entry.used = true;
    return entry?.value ?? undefined;
  }

  /** All entries, for sections whose keys are the user's own, such as `<record>`. */
  pairs(): [key: string, value: string | null][] {
    return [...this.entries].map(([key, entry]) => {
      entry.used = true;
      return [key, entry.value];
    });
  }

  children(name: string): Section[] {
    this.asked.add(`<${name}>`);
    const found = this.sections.filter((section) => section.name === name);
    for (const section of found) section.used = true;
    return found;
  }

  /** Where a parameter is written, or else where the section begins. */
  placeOf(key?: string): Place {
    return (key === undefined ? undefined : this.entries.get(key)?.place) ?? this.place;
  }

  toString(): string {
    return `<${this.name}${this.arg ? ` ${this.arg}` : ''}>`;
  }
}
