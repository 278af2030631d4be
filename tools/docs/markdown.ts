import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../packages.js';

export interface CodeBlock {
  language: string;
  /** The number of its first line of code. */
  line: number;
  text: string;
}

const GENERATED_FOLDERS = new Set(['node_modules', 'dist', 'log']);

/** The project's own files with this ending, below a folder. */
export function findFiles(ending: string, folder = ROOT): string[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (!entry.isDirectory()) return entry.name.endsWith(ending) ? [file] : [];
    return GENERATED_FOLDERS.has(entry.name) || entry.name.startsWith('.') ? [] : findFiles(ending, file);
  });
}

/** Fenced blocks, also those indented in a list. */
export function codeBlocks(markdown: string): CodeBlock[] {
  const fenced = /^(?<indent> *)(?<fence>`{3,}) *(?<language>[^\s`]*).*\n(?<code>[^]*?)^ *\k<fence>`* *$/gm;
  return [...markdown.matchAll(fenced)].map(({ index, groups: { indent = '', language = '', code = '' } = {} }) => ({
    language,
    line: markdown.slice(0, index).split('\n').length + 1,
    text: code.replace(new RegExp(`^ {0,${indent.length}}`, 'gm'), ''),
  }));
}

export function asCode(text: string): string {
  return text.includes('`') ? `\`\` ${text} \`\`` : `\`${text}\``;
}

/** Plain text, in which only code spans count as Markdown. Unescaped, `<buffer>` would be taken for HTML and vanish. */
export function asProse(text: string): string {
  return text.replace(/(`+).*?\1|[<*\\]/g, (found, code) => (code ? found : `\\${found}`));
}

export function tableRow(cells: string[]): string {
  return `| ${cells.map((cell) => cell.replaceAll('|', '\\|').replace(/\s*\n\s*/g, ' ')).join(' | ')} |`;
}
