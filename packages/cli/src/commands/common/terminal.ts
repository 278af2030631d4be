import { suggest } from '@flt/core/host';
import { stringifyJson } from '@flt/formats';

/** What a terminal would act on, or what would reorder or break a line. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** The escapes are JSON's, so JSON text keeps its meaning. */
export function escapeControls(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function print(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${escapeControls(line)}\n`).join(''));
}

export function printJson(value: unknown): void {
  print([stringifyJson(value)]);
}

/** A word to the person, which stays out of what is piped. */
export function remark(text: string): void {
  process.stderr.write(`flt: ${escapeControls(text)}\n`);
}

/** Says that there is no such name, and what may have been meant. */
export function noSuch(what: string, name: string, names: Iterable<string>): string {
  const known = [...new Set(names)];
  return `there is no ${what} ${name}. ${suggest(name, known) ?? `There is: ${known.join(', ') || 'none'}.`}`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function columns(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, index) => (widths[index] = Math.max(widths[index] ?? 0, cell.length)));
  return rows.map((row) =>
    row
      .map((cell, index) => cell.padEnd(widths[index]!))
      .join('  ')
      .trimEnd(),
  );
}
