// Judges from a pattern's shape which texts could make it backtrack for long, so that only those pay for a guard.
import { buildAutomaton, NON_ASCII, type Automaton, type CharSet } from './automaton.js';

/** Steps that V8 gets through in a small part of a second. */
const STEP_BUDGET = 5e7;
const NEWLINE: CharSet = 1n << 10n;

export interface Risk {
  /** No text up to this length is risky. */
  readonly safeLength: number;
  isRisky(text: string): boolean;
}

/** The states from `from` to `to`, which a repeat goes round. */
interface Loop {
  from: number;
  to: number;
  set: CharSet;
}

function findLoops({ sets, next }: Automaton): Loop[] {
  const loops: Loop[] = [];
  next.forEach((targets, state) => {
    let from = Math.min(...targets);
    if (from > state) return;
    while (loops.length && loops.at(-1)!.to >= from) from = Math.min(from, loops.pop()!.from);
    loops.push({ from, to: state, set: sets.slice(from, state + 1).reduce((all, set) => all | set) });
  });
  return loops;
}

/** Whether one text can go round the loop in two ways, which doubles the work with each round. */
function isAmbiguous({ sets, next }: Automaton, { from, to }: Loop): boolean {
  const within = (state: number): number[] => next[state]!.filter((target) => target >= from && target <= to);
  const pairs: [number, number][] = [];
  const seen = new Set<number>();
  for (let state = from; state <= to; state++) pairs.push([state, state]);
  for (const [a, b] of pairs) {
    for (const [i, afterA] of within(a).entries()) {
      for (const [j, afterB] of within(b).entries()) {
        if ((a === b && i === j) || !(sets[afterA]! & sets[afterB]!)) continue;
        if (afterA === afterB) return true;
        const key = afterA * sets.length + afterB;
        if (!seen.has(key)) pairs.push([afterA, afterB]);
        seen.add(key);
      }
    }
  }
  return false;
}

/** The characters at which ways round these loops part, and the most ways into which they part at one. */
function findForks({ sets, next }: Automaton, loops: Loop[]): { at: CharSet; ways: number } {
  const forks = { at: 0n, ways: 1 };
  for (const { from, to } of loops) {
    for (const targets of next.slice(from, to + 1)) {
      const choices = targets.filter((target) => target >= from && target <= to).map((target) => sets[target]!);
      let taken = 0n;
      let ways = 1;
      for (const choice of choices) {
        if (choice & taken) ways++;
        forks.at |= choice & taken;
        taken |= choice;
      }
      forks.ways = Math.max(forks.ways, ways);
    }
  }
  return forks;
}

/** The characters at which `a` can hand over to `b` a text that either could take. Each is one more way to try. */
function gateBetween({ sets, next }: Automaton, a: Loop, b: Loop): CharSet {
  const shared = a.set & b.set;
  const takesShared = (state: number): boolean => state > a.to && state <= b.to && Boolean(sets[state]! & shared);
  const exits = next
    .slice(a.from, a.to + 1)
    .flat()
    .filter(takesShared);
  const reached = new Set(exits);
  for (const state of reached) {
    if (state >= b.from) return exits.reduce((gate, exit) => gate | (sets[exit]! & shared), 0n);
    for (const target of next[state]!.filter(takesShared)) reached.add(target);
  }
  return 0n;
}

/** For each loop, the gates of the longest run of rival loops that ends in it. */
function findChains(automaton: Automaton, loops: Loop[]): CharSet[][] {
  const chains: CharSet[][] = [];
  for (const loop of loops) {
    let longest: CharSet[] = [];
    chains.forEach((chain, index) => {
      const gate = chain.length < longest.length ? 0n : gateBetween(automaton, loops[index]!, loop);
      if (gate) longest = [...chain, gate];
    });
    chains.push(longest);
  }
  return chains;
}

/** `countOf` says how many of the text's characters are in a gate. */
function estimateSteps(chain: CharSet[], length: number, countOf: (gate: CharSet) => number): number {
  return chain.reduce((steps, gate, index) => {
    const uses = chain.slice(0, index + 1).filter((other) => other === gate).length;
    return (steps * (countOf(gate) + uses)) / uses;
  }, length);
}

/** With `atEachLine`, the pattern's `^` also holds after each newline. */
export function assessRisk(regexp: RegExp, atEachLine = false): Risk {
  const automaton = buildAutomaton(regexp);
  const loops = findLoops(automaton);
  const ambiguous = loops.filter((loop) => isAmbiguous(automaton, loop));
  const forks = findForks(automaton, ambiguous);
  const chains = findChains(automaton, loops)
    .map((chain) => (atEachLine ? [NEWLINE, ...chain] : chain))
    .filter((chain) => chain.length || ambiguous.length);
  if (!chains.length) return { safeLength: Infinity, isRisky: () => false };

  const members = new Map<CharSet, number[]>();
  const codes = Array.from({ length: NON_ASCII + 1 }, (_, code) => code);
  for (const gate of [forks.at, ...chains.flat()])
    members.set(
      gate,
      codes.filter((code) => (gate >> BigInt(code)) & 1n),
    );
  const exceedsBudget = (length: number, countOf: (gate: CharSet) => number): boolean =>
    chains.some((chain) => estimateSteps(chain, length, countOf) * forks.ways ** countOf(forks.at) > STEP_BUDGET);

  let safeLength = 8192;
  while (safeLength > 1 && exceedsBudget(safeLength, () => safeLength)) safeLength = Math.floor(safeLength * 0.9);
  const counts = new Uint32Array(NON_ASCII + 1);
  return {
    safeLength,
    isRisky(text) {
      counts.fill(0);
      for (let at = 0; at < text.length; at++) counts[Math.min(text.charCodeAt(at), NON_ASCII)]!++;
      return exceedsBudget(text.length, (gate) => members.get(gate)!.reduce((sum, code) => sum + counts[code]!, 0));
    },
  };
}
