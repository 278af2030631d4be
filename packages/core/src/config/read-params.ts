import { ConfigError, problemsOf, type Problem } from '../errors.js';
import { sectionFromFlatSpellings } from './flat-spellings.js';
import type { ConfigOf, ParamSpec, SectionParam, UnsupportedParam, ValueParam } from './params.js';
import { looksSecret, MASK } from './secrets.js';
import { Section } from './section.js';

/** Turns a section into the values that `spec` declares. All that is wrong is thrown in one ConfigError. */
export function readParams<Spec extends ParamSpec>(
  spec: Spec,
  section: Section,
  warn: (problem: Problem) => void,
): ConfigOf<Spec> {
  const reader = new ParamReader(warn);
  const config = reader.read(spec, section);
  if (reader.problems.length) throw new ConfigError(reader.problems);
  return config as ConfigOf<Spec>;
}

class ParamReader {
  readonly problems: Problem[] = [];

  constructor(private readonly warn: (problem: Problem) => void) {}

  read(spec: ParamSpec, section: Section): Record<string, unknown> {
    const config: Record<string, unknown> = {};
    for (const [name, param] of Object.entries(spec)) {
      try {
        if (param.kind === 'value') config[name] = this.#value(name, param, section);
        else if (param.kind === 'section') config[name] = this.#section(name, param, section, spec);
        else this.#unsupported(name, param, section);
      } catch (error) {
        this.problems.push(...problemsOf(error, (key) => section.placeOf(key ?? name)));
      }
    }
    return config;
  }

  #value(name: string, param: ValueParam<unknown>, section: Section): unknown {
    const spellings = [name, ...(param.aliases ?? [])];
    for (const spelling of spellings) {
      section.get(spelling);
      const entry = section.entries.get(spelling);
      if (entry) entry.secret = param.secret ?? false;
    }
    const written = spellings.find((spelling) => section.has(spelling)) ?? name;
    const text = section.get(written);
    if (text === undefined) {
      if (param.default !== undefined || param.optional) return param.default;
      throw new ConfigError(`${String(section)} needs the parameter ${name}`, { hint: param.doc });
    }
    const place = section.placeOf(written);
    const shown = `${written} ${param.secret || looksSecret('', text) ? MASK : text}`.trimEnd();
    if (param.deprecated) this.warn({ place, message: `${written} is deprecated`, hint: param.deprecated });
    try {
      return param.parse(text, (message) => this.warn({ place, message: `${shown}: ${message}` }));
    } catch (error) {
      const problems = problemsOf(error, () => place);
      throw new ConfigError(problems.map((problem) => ({ ...problem, message: `${shown}: ${problem.message}` })));
    }
  }

  #section(name: string, param: SectionParam<unknown>, parent: Section, siblings: ParamSpec): unknown {
    const written = parent.children(name);
    if (param.multi) return written.map((section) => this.#content(param, section));
    if (written[1]) throw new ConfigError(`<${name}> may stand only once here`, { place: written[1].place });
    const isDeclared = (key: string): boolean => Object.hasOwn(siblings, key) && siblings[key]!.kind !== 'section';
    const section =
      written[0] ?? (param.flat === false ? undefined : sectionFromFlatSpellings(name, parent, isDeclared, param.flat));
    if (!section && param.optional) return undefined;
    return this.#content(param, section ?? new Section(name, '', parent.place));
  }

  #content(param: SectionParam<unknown>, section: Section): unknown {
    if (param.arg && section.arg) section.addDefaults({ [param.arg]: section.arg });
    section.addDefaults(param.defaults ?? {});
    return param.spec ? this.read(param.spec, section) : section;
  }

  #unsupported(name: string, { kind, reason }: UnsupportedParam, section: Section): void {
    const subsections = section.sections.filter((child) => child.name === name);
    if (!section.has(name) && !subsections.length) return;
    section.get(name);
    subsections.forEach(markKnown);
    const place = subsections[0]?.place ?? section.placeOf(name);
    const subject = subsections.length ? `<${name}>` : name;
    if (kind === 'refused') throw new ConfigError(`${subject} is not supported`, { place, hint: reason });
    this.warn({ place, message: `${subject} has no effect`, hint: reason });
  }
}

function markKnown(section: Section): void {
  section.used = true;
  section.pairs();
  section.sections.forEach(markKnown);
}
