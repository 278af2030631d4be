import type { TagPattern } from '@flt/core';
import { expandBraces } from '../config/glob.js';

/** No real pattern names it, so what matches it would match any part. */
const ANY_PART = '\u0001';

const wordsOf = ({ text }: TagPattern): string[] => text.split(/\s+/);
const isRegexp = (word: string): boolean => word.startsWith('/');

/** Those of `earlier` that between them take every tag of the pattern, or none if some tag may get past them. */
export function hiddenBy(pattern: TagPattern, earlier: readonly TagPattern[]): TagPattern[] {
  const globs = wordsOf(pattern).flatMap((word) => (isRegexp(word) ? '**' : expandBraces(word)));
  // Typical tags prove nothing about a regular expression.
  const provable = earlier.filter((other) => !wordsOf(other).some(isRegexp));
  const takers = globs.flatMap(typicalTags).map((tag) => provable.find((other) => other.matches(tag)));
  return takers.every((taker) => taker !== undefined) ? [...new Set(takers)] : [];
}

/** Tags that stand for all that a glob without braces matches. */
function typicalTags(glob: string): string[] {
  const many = Array<string>(12).fill(ANY_PART).join('.');
  const none = glob.replace(/\.\*\*(?=\.|$)|^\*\*\./g, '');
  const pair = `${ANY_PART}.${ANY_PART}`;
  const variants = [none, ...[ANY_PART, pair, many].map((parts) => glob.replaceAll('**', parts))];
  return variants.map((tag) => tag.replace(/\*+/g, ANY_PART).replace(/\\(.)/g, '$1'));
}
