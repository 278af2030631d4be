/** One bit for each ASCII character, and one for all the others. */
export type CharSet = bigint;

/** A pattern as states that each match one character. Where two ways lead to a state, it is listed twice. */
export interface Automaton {
  readonly sets: CharSet[];
  readonly next: number[][];
}

interface Fragment {
  readonly first: number[];
  readonly last: number[];
  readonly optional: boolean;
}

export const NON_ASCII = 128;
const ANY: CharSet = (1n << 129n) - 1n;
const EMPTY: Fragment = { first: [], last: [], optional: true };
/** Nothing that has been matched leads across a `^`. */
const START: Fragment = { ...EMPTY, optional: false };
const ATOM = /\[(?:\\[^]|[^\]\\])*\]|\\[pPu]\{[^}]*\}|\\u\w{4}|\\x\w\w|\\[^]|[^]/uy;
const QUANTIFIER = /(?:([*+?])|\{(\d+)(,?)(\d*)\})\??/y;
/** A group is written out up to this count, and taken as an endless loop above it. */
const MAX_COPIES = 3;
/** So is a single character whose count may vary by more than this. */
const MAX_LEEWAY = 8;
const MAX_STATES = 5000;

class Builder implements Automaton {
  readonly sets: CharSet[] = [];
  readonly next: number[][] = [];
  readonly #known = new Map<string, CharSet>();
  #at = 0;

  constructor(private readonly regexp: RegExp) {}

  /** A pattern is tried at each position, which is one more loop in front of it. */
  build(): void {
    this.#join(this.regexp.sticky ? EMPTY : this.#loop(this.#state(ANY)), this.#alternatives());
  }

  #alternatives(): Fragment {
    const choices = [this.#sequence()];
    while (this.#take(/\|/y)) choices.push(this.#sequence());
    return {
      first: choices.flatMap((choice) => choice.first),
      last: choices.flatMap((choice) => choice.last),
      optional: choices.some((choice) => choice.optional),
    };
  }

  #sequence(): Fragment {
    let sequence = EMPTY;
    while (!'|)'.includes(this.regexp.source[this.#at] ?? ')')) sequence = this.#join(sequence, this.#repeated());
    return sequence;
  }

  #repeated(): Fragment {
    const start = this.#at;
    let result = this.#atom();
    const quantifier = this.#take(QUANTIFIER);
    if (!quantifier) return result;
    const [, sign, least, comma, most] = quantifier;
    const min = sign ? Number(sign === '+') : Number(least);
    const max = sign ? (sign === '?' ? 1 : Infinity) : comma ? Number(most || Infinity) : min;
    const isGroup = this.regexp.source[start] === '(';
    if (max > (isGroup ? MAX_COPIES : Math.min(min + MAX_LEEWAY, 1000))) {
      // A counted group that may match nothing can spread its matches over the count in many ways.
      if (result.optional && min > 1) this.#loop(result);
      result = this.#loop(result);
    } else {
      const end = this.#at;
      const copies = Math.min(max, MAX_COPIES);
      for (let copy = 2; copy <= copies && this.sets.length < MAX_STATES; copy++) {
        this.#at = start;
        const again = this.#atom();
        result = this.#join(result, { ...again, optional: again.optional || (max > min && copy === copies) });
      }
      this.#at = end;
    }
    return { ...result, optional: result.optional || min === 0 };
  }

  #atom(): Fragment {
    const opening = this.#take(/\((?:\?(?::|<?([=!])))?/y);
    if (opening) {
      const inner = this.#alternatives();
      this.#at++;
      // A lookaround is a side road: it is entered, and leads nowhere.
      return opening[1] ? { first: inner.first, last: [], optional: true } : inner;
    }
    if (this.#take(/\^/y)) return START;
    if (this.#take(/\$|\\[bB]/y)) return EMPTY;
    if (this.#take(/\\[1-9]\d*/y)) return this.#loop(this.#state(ANY));
    return this.#state(this.#setOf(this.#take(ATOM)![0]));
  }

  #setOf(atom: string): CharSet {
    let set = this.#known.get(atom);
    if (set !== undefined) return set;
    const regexp = new RegExp(atom, this.regexp.flags.replace('y', ''));
    set = /^\.|^\[\^|\\[pPuDSW]|\\x[89a-f]|[^\0-\x7f]/i.test(atom) ? 1n << BigInt(NON_ASCII) : 0n;
    for (let code = 0; code < NON_ASCII; code++) if (regexp.test(String.fromCharCode(code))) set |= 1n << BigInt(code);
    this.#known.set(atom, set);
    return set;
  }

  #state(set: CharSet): Fragment {
    const state = this.sets.push(set) - 1;
    this.next.push([]);
    return { first: [state], last: [state], optional: false };
  }

  #loop(body: Fragment): Fragment {
    for (const state of body.last) this.next[state]!.push(...body.first);
    return body;
  }

  #join(a: Fragment, b: Fragment): Fragment {
    for (const state of a.last) this.next[state]!.push(...b.first);
    return {
      first: a.optional ? [...a.first, ...b.first] : a.first,
      last: b.optional ? [...a.last, ...b.last] : b.last,
      optional: a.optional && b.optional,
    };
  }

  #take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.#at;
    const match = token.exec(this.regexp.source);
    if (match) this.#at = token.lastIndex;
    return match;
  }
}

/** Close enough to judge backtracking by. States are numbered in the order of the pattern. */
export function buildAutomaton(regexp: RegExp): Automaton {
  const builder = new Builder(regexp);
  builder.build();
  return builder;
}
