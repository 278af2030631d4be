/**
 * Makes text safe as one column of one row: delimiters and line ends in it give way to the replacement. That is a space
 * by default, or an underscore where a space is itself a delimiter.
 */
export function createColumnGuard(delimiters: readonly string[], replacement?: string): (text: string) => string {
  const real = delimiters.filter((delimiter) => delimiter !== '');
  const filler = replacement ?? (real.includes(' ') ? '_' : ' ');
  const source = [...real.map(escapeForRegExp), '\r\n', '[\r\n]'].join('|');
  const any = new RegExp(source);
  const every = new RegExp(source, 'g');
  const replace = (text: string): string => (any.test(text) ? text.replace(every, () => filler) : text);
  const long = real.filter((delimiter) => delimiter.length > 1);
  return long.length === 0 ? replace : (text) => long.reduce(breakUp, replace(text));
}

/** A longer delimiter can still form across a replacement, or from the end of the text and the delimiter after it. */
function breakUp(text: string, delimiter: string): string {
  const joined = text + delimiter;
  const filler = Array.from('_?*~').find((character) => !delimiter.includes(character)) ?? '\ufffd';
  let result = '';
  let start = 0;
  for (let at = joined.indexOf(delimiter); at < text.length; at = joined.indexOf(delimiter, start)) {
    result += text.slice(start, at) + filler;
    start = at + 1;
  }
  return result + text.slice(start);
}

export function escapeForRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|-]/g, '\\$&');
}
