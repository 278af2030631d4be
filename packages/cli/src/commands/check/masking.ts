import type { ParamSpec } from '@flt/core';
import { looksSecret, MASK, shownValue } from '@flt/core/host';
import { systemParams, type PluginFinder } from '@flt/engine';
import { loadBuiltins } from '../common/builtins.js';
import { ALL_KINDS } from '../common/kinds.js';

/** Names that only give a configuration its shape, in both of its syntaxes. */
const STRUCTURAL = /^(?:[@$](?:type|id|label|log_level|include|tag|name|arg)|type|id|log_level|include)$/;
const TYPE_LINE = /^[\s-]*(?:[@$]?type|store_as):?\s+["']?([\w@./-]+)/gm;
const SECTION_LINE = /^(\s*<\/?\w*)([^>]*>?)(.*)$/s;
/** The indentation, with YAML's dash; the name; what parts it from the value; the value. */
const ENTRY_LINE = /^(\s*(?:-\s+)*)(["']?[\w@$.-]*["']?)([\s:=]*)(.*)$/s;

/** Masks passwords in URLs, and the values of `token=...` and its kin. */
export function maskInside(text: string): string {
  const entry = { value: text, place: { file: '', line: 0 }, used: true, secret: false };
  return shownValue('', entry).replace(/(?<![\w-])([\w-]+)=([^\s&"']+)/g, (pair, name: string) =>
    looksSecret(name, '') ? `${name}=${MASK}` : pair,
  );
}

/** Decides what of a source line may be shown. A value is masked unless some declaration says that it is no secret. */
export class LineMasker {
  readonly #open = new Set<string>();
  readonly #secret = new Set<string>();

  /** The texts are searched and not parsed, since their syntax may be what is wrong. */
  static async create(texts: readonly string[], finder: PluginFinder): Promise<LineMasker> {
    const masker = new LineMasker();
    masker.#learn(systemParams);
    for (const { params } of Object.values(await loadBuiltins()).flatMap((table) => Object.values(table)))
      masker.#learn(params);
    const types = new Set(texts.flatMap((text) => [...text.matchAll(TYPE_LINE)].map(([, type]) => type!)));
    const installed = finder.list();
    const named = [...types].flatMap((type): { kind: string; type: string }[] =>
      type.startsWith('@')
        ? ALL_KINDS.map((kind) => ({ kind, type }))
        : installed.filter((plugin) => plugin.type === type.replaceAll('-', '_')),
    );
    for (const { kind, type } of named) {
      const Class = await finder.find(kind, type).catch(() => undefined);
      if (Class) masker.#learn(Class.params);
    }
    return masker;
  }

  /** `message` is what the engine says about the line. */
  mask(line: string, message: string): string {
    const [, start, argument = '', after = ''] = SECTION_LINE.exec(line) ?? [];
    if (start !== undefined) {
      const isDoubtful = !argument.endsWith('>') && looksSecret(argument, '');
      return `${start}${isDoubtful ? ` ${MASK}` : maskInside(argument)}${/^\s*(#|$)/.test(after) ? '' : ` ${MASK}`}`;
    }
    const [, indent = '', name = '', gap = '', written = ''] = ENTRY_LINE.exec(line)!;
    if (!written) return line;
    // A comment may hold an old password.
    const value = written.replace(/\s#\s.*/s, '').trimEnd();
    return `${indent}${name}${gap}${this.#mayShow(name.replace(/["']/g, ''), value, message) ? maskInside(value) : MASK}`;
  }

  #mayShow(name: string, value: string, message: string): boolean {
    if (STRUCTURAL.test(name)) return true;
    if (this.#secret.has(name) || message.startsWith('unknown parameter')) return false;
    return this.#open.has(name) || (!looksSecret(name, '') && message.includes(`${name} ${value}`));
  }

  #learn(spec: ParamSpec): void {
    for (const [name, param] of Object.entries(spec)) {
      if (param.kind === 'section') this.#learn(param.spec ?? {});
      else if (param.kind === 'value') {
        for (const spelling of [name, ...(param.aliases ?? [])])
          (param.secret ? this.#secret : this.#open).add(spelling);
      } else if (!looksSecret(name, '')) this.#open.add(name);
    }
  }
}
