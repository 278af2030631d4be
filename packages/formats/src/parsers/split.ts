const WORD = /[^\0\t-\r ]+/g;

/**
 * Ruby's `String#split`. A single space stands for any run of blanks. With a limit the last piece takes the rest of
 * the text, and without one empty pieces at the end are dropped.
 */
export function rubySplit(text: string, delimiter: string, limit = Infinity): string[] {
  if (text === '') return [];
  if (limit === 1) return [text];
  if (delimiter === ' ') return splitAtBlanks(text, limit);
  const pieces = delimiter === '' ? Array.from(text) : text.split(delimiter);
  if (pieces.length > limit) pieces.push(pieces.splice(limit - 1).join(delimiter));
  if (limit === Infinity) while (pieces.at(-1) === '') pieces.pop();
  return pieces;
}

function splitAtBlanks(text: string, limit: number): string[] {
  const pieces: string[] = [];
  let end = 0;
  WORD.lastIndex = 0;
  for (let word = WORD.exec(text); word; word = WORD.exec(text)) {
    if (pieces.length === limit - 1) return [...pieces, text.slice(word.index)];
    pieces.push(word[0]);
    end = WORD.lastIndex;
  }
  if (limit !== Infinity && end < text.length) pieces.push('');
  return pieces;
}
