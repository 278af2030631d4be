import type { Param } from '@flt/core';
import { loadDeclaration } from './declarations.js';
import { renderTable } from './table.js';

const OPENING = /^<!-- params\b(.*?)-->/gm;
const CLOSING = '<!-- /params -->';

/** A Markdown file's text, with a fresh table between each pair of markers. */
export async function fillTables(markdown: string, folder: string): Promise<string> {
  const openings = [...markdown.matchAll(OPENING)];
  const listed = new Set<Param>();
  let filled = '';
  let done = 0;
  for (const [position, { 0: marker, 1: words = '', index }] of openings.entries()) {
    try {
      const end = markdown.indexOf(CLOSING, index);
      if (end < 0 || end > (openings[position + 1]?.index ?? Infinity)) throw new Error(`${CLOSING} is missing`);
      const table = renderTable(await loadDeclaration(words.trim(), folder), folder, listed);
      filled += `${markdown.slice(done, index)}${marker}\n\n${table}\n\n`;
      done = end;
    } catch (error) {
      throw new Error(`${marker}: ${(error as Error).message}`, { cause: error });
    }
  }
  return filled + markdown.slice(done);
}
