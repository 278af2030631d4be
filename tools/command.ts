import fs from 'node:fs';
import path from 'node:path';

/** A command line's words. It will run in a folder of its own, so words that name a file here become absolute. */
export function parseCommand(line: string): string[] {
  return line
    .split(' ')
    .filter(Boolean)
    .map((word) => (word.includes('/') && fs.existsSync(word) ? path.resolve(word) : word));
}

export function parseCount(flag: string, text: string): number {
  const count = Number(text);
  if (!Number.isSafeInteger(count) || count < 1)
    throw new Error(`${flag} takes a positive whole number, not "${text}"`);
  return count;
}

/** Runs a tool, whose `main` gives the exit status. A failure is one message, and Ctrl-C still cleans up. */
export async function runTool(main: () => Promise<number>): Promise<void> {
  process.once('SIGINT', () => process.exit(130));
  process.once('SIGTERM', () => process.exit(143));
  try {
    process.exitCode = await main();
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    process.exit(1);
  }
}
