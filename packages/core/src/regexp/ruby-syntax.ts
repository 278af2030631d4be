// Rewrites the parts of a Ruby regexp that oniguruma-to-es reads differently from Ruby or cannot give Node 20:
// \d, \s, \w and \h (ASCII in Ruby, while POSIX brackets and \b are not), nested and intersected classes, optional
// groups, and group names, which Ruby lets repeat and hold any character.

export interface NamedGroup {
  readonly name: string;
  /** The numbers of the groups that bear the name. The last one that took part counts. */
  readonly indexes: readonly number[];
}

const SHORTHANDS: Readonly<Record<string, string>> = {
  d: '0-9',
  s: '\\t-\\r\\x20',
  w: '0-9A-Z_a-z',
  h: '0-9A-Fa-f',
};
// \W leaves out U+017F and U+212A, which would match s and k when case is ignored.
const COMPLEMENTS: Readonly<Record<string, string>> = {
  D: '\\x00-/:-\\x{10FFFF}',
  S: '\\x00-\\x08\\x0E-\\x1F!-\\x{10FFFF}',
  W: '\\x00-/:-@\\[-\\^`{-\\x{17E}\\x{180}-\\x{2129}\\x{212B}-\\x{10FFFF}',
  H: '\\x00-/:-@G-`g-\\x{10FFFF}',
};
const UNSEEN = '\\p{Cc}\\p{Cn}\\p{Cs}';
/** The named classes that the library gets wrong, as a class and its opposite. */
const NAMED_CLASSES: ReadonlyMap<string, readonly [string, string]> = new Map([
  ['graph', [`[^\\p{White_Space}${UNSEEN}]`, `[\\p{White_Space}${UNSEEN}]`]],
  ['print', [`[^\\p{Zl}\\p{Zp}${UNSEEN}]`, `[\\p{Zl}\\p{Zp}${UNSEEN}]`]],
  ['punct', ['[\\p{P}$+<=>^`|~]', '[^\\p{P}$+<=>^`|~]']],
]);
const MAX_CLASS_DEPTH = 32;

const GROUP_NAME = /\(\?(?:<(?![=!])([^>]+)>|'([^']+)')/y;
const REFERENCE = /\\([kg])(?:<([^>]+)>|'([^']+)')/y;
const CODE_POINTS = /\\u\{\s*([\da-f\s]+)\}/iy;
const VISIBLE_PROPERTY = /\\(p)\{(\^?)(graph|print)\}/iy;
const ESCAPE = /\\[pP]\{[^}]*\}|\\[^]/uy;

/** A piece of the result. Groups and references wait until all names are known. */
type Piece = string | { plainGroup: true } | { reference: string; name: string };

class Rewriter {
  readonly groups = new Map<string, number[]>();
  #at = 0;

  constructor(private readonly source: string) {}

  rewrite(): string {
    const pieces: Piece[] = [];
    const openGroups: number[] = [];
    let count = 0;
    let extended = false;
    for (let match; this.#at < this.source.length;) {
      const opensGroup = this.source[this.#at] === '(';
      const start = pieces.length;
      if ((match = this.#take(GROUP_NAME))) {
        const name = match[1] ?? match[2]!;
        this.groups.set(name, [...(this.groups.get(name) ?? []), ++count]);
        pieces.push('(');
      } else if ((match = this.#take(/\(\?([imx]*)(?:-([imx]*))?[:)]/y))) {
        extended = (extended || match[1]!.includes('x')) && !match[2]?.includes('x');
        pieces.push(match[0]);
      } else if (this.#take(/\(\?#(?:\\.|[^)\\])*\)/y) || (extended && this.#take(/#[^\n]*/y))) continue;
      else if (this.#take(/\((?!\?)/y)) pieces.push({ plainGroup: true });
      else if ((match = this.#take(REFERENCE))) pieces.push({ reference: match[1]!, name: match[2] ?? match[3]! });
      else if (this.#take(/\[/y)) pieces.push(this.#class(0));
      else if ((match = this.#take(/\\([dswh])/iy))) pieces.push(shorthand(match[1]!));
      else if ((match = this.#take(VISIBLE_PROPERTY))) pieces.push(visibleProperty(match));
      else if (this.#take(/\)/y)) this.#closeGroup(pieces, openGroups.pop() ?? 0);
      // Ruby reads {n}? as an optional count, not a lazy one, and lets an anchor be optional.
      else if ((match = this.#take(/(\{\d+\})\?/y))) pieces.push(`${match[1]}{0,1}`);
      else if (this.#take(/(?:[$^]|\\[bBAzZ])[*?]/y)) pieces.push('(?:)');
      else pieces.push(this.#character());
      // Options such as (?i) are closed already.
      if (opensGroup && this.source[this.#at - 1] !== ')') openGroups.push(start);
    }
    return pieces.map((piece) => this.#resolve(piece)).join('');
  }

  /** JavaScript leaves the captures of `(x*)?` unset where it matches nothing. In Ruby, and in `(?:(x*)|)`, they are empty. */
  #closeGroup(pieces: Piece[], start: number): void {
    if (!this.#take(/\?(?![?+*{])/y)) return void pieces.push(')');
    pieces.splice(start, 0, '(?:');
    pieces.push(')|)');
  }

  #resolve(piece: Piece): string {
    if (typeof piece === 'string') return piece;
    // Once a pattern has a named group, plain ones capture nothing.
    if ('plainGroup' in piece) return this.groups.size ? '(?:' : '(';
    const targets = this.groups.get(piece.name)?.toReversed() ?? [piece.name];
    return `(?:${targets.map((target) => `\\${piece.reference}<${target}>`).join('|')})`;
  }

  /** From after `[` to after its `]`, as something that matches one character. */
  #class(depth: number): string {
    if (depth > MAX_CLASS_DEPTH) throw new Error('character classes are nested too deeply');
    const negated = Boolean(this.#take(/\^/y));
    const operands = [{ members: this.#take(/\]/y) ? '\\]' : '', nested: [] as string[] }];
    for (let match; !this.#take(/\]/y);) {
      const operand = operands.at(-1)!;
      if (this.#at >= this.source.length) throw new Error('a character class is never closed');
      if (this.#take(/&&/y)) operands.push({ members: '', nested: [] });
      else if ((match = this.#take(/\[:(\^?)(\w+):\]/y))) operand.nested.push(posixClass(match[2]!, !!match[1]));
      else if ((match = this.#take(VISIBLE_PROPERTY))) operand.nested.push(visibleProperty(match));
      else if (this.#take(/\[/y)) operand.nested.push(this.#class(depth + 1));
      else if ((match = this.#take(/(-?)\\([dswh])(-?)/iy))) {
        // A dash beside a shorthand is a plain dash.
        operand.members += (SHORTHANDS[match[2]!] ?? COMPLEMENTS[match[2]!]!) + (match[1] || match[3] ? '\\-' : '');
      } else operand.members += this.#take(/\^/y) ? '\\^' : this.#character();
    }
    const [only] = operands;
    if (operands.length === 1 && !only!.nested.length) return `[${negated ? '^' : ''}${only!.members}]`;
    const unions = operands.map(({ members, nested }) => {
      const choices = members ? [`[${members}]`, ...nested] : nested;
      // Each choice shuts out the earlier ones, so that a character matches in only one way.
      return `(?:${choices.map((choice, i) => (i ? `(?!${choices.slice(0, i).join('|')})` : '') + choice).join('|')})`;
    });
    const all = unions.map((union, index) => (index < unions.length - 1 ? `(?=${union})` : union)).join('');
    return negated ? `(?:(?!${all})(?m:.))` : `(?:${all})`;
  }

  #character(): string {
    const points = this.#take(CODE_POINTS)?.[1]!.trim().split(/\s+/);
    return points?.map((point) => `\\x{${point}}`).join('') ?? (this.#take(ESCAPE) ?? this.#take(/[^]/uy))![0];
  }

  #take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.#at;
    const match = token.exec(this.source);
    if (match) this.#at = token.lastIndex;
    return match;
  }
}

function posixClass(name: string, negated: boolean): string {
  return NAMED_CLASSES.get(name)?.[Number(negated)] ?? `[${negated ? '^' : ''}[:${name}:]]`;
}

function visibleProperty([, letter, caret, name]: RegExpExecArray): string {
  return posixClass(name!.toLowerCase(), (letter === 'P') !== Boolean(caret));
}

function shorthand(letter: string): string {
  return `[${letter in SHORTHANDS ? '' : '^'}${SHORTHANDS[letter.toLowerCase()]}]`;
}

/** The same pattern with numbered groups only, and the names that those had. */
export function simplifyRubyRegexp(source: string): { source: string; groups: NamedGroup[] } {
  const rewriter = new Rewriter(source);
  return { source: rewriter.rewrite(), groups: [...rewriter.groups].map(([name, indexes]) => ({ name, indexes })) };
}
