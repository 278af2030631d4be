// Finds cases and judges them, several at a time.
import fs from 'node:fs';
import path from 'node:path';
import { listFiles } from '../../test-support/index.js';
import { ROOT } from '../packages.js';
import { parseCase, withExpected, type Case } from './case-file.js';
import { difference } from './outputs.js';
import { play } from './play.js';

const CASES = path.join(ROOT, 'test-fixtures/compat');

/** Cases mostly wait, so a few more than there are cores keep the machine busy. */
export const DEFAULT_JOBS = 3;

export interface RunOptions {
  command: string[];
  jobs: number;
  /** Rewrite each case's expected output from what the command gives. */
  record?: boolean;
}

export function readCase(file: string): Case {
  return parseCase(fs.readFileSync(file, 'utf8'));
}

/** The case files that a name stands for: a group, GROUP/CASE, or the path of a file or folder. */
export function findCases(name: string): string[] {
  const place = [path.join(CASES, name), path.join(CASES, `${name}.case`), name].find((file) => fs.existsSync(file));
  if (!place) {
    const groups = fs.readdirSync(CASES, { withFileTypes: true }).filter((entry) => entry.isDirectory());
    throw new Error(`There is no case or group ${name}. The groups: ${groups.map((group) => group.name).join(', ')}.`);
  }
  const files = fs.statSync(place).isFile() ? [place] : listFiles(place).map((file) => path.join(place, file));
  return files.filter((file) => file.endsWith('.case'));
}

async function problemOf(file: string, { command, record }: RunOptions): Promise<string | undefined> {
  try {
    const testCase = readCase(file);
    const actual = await play(testCase, command);
    if (!testCase.refusedNaming.length && !(record ? actual : testCase.expected).size) {
      return 'the case expects no output, so it would check nothing';
    }
    if (!record) return difference(testCase.expected, actual);
    fs.writeFileSync(file, withExpected(fs.readFileSync(file, 'utf8'), actual));
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/** Starts the cases in order, and gives for each file its problem, or undefined if it passes. */
export function runCases(files: string[], options: RunOptions): Map<string, Promise<string | undefined>> {
  const turns: (() => void)[] = [];
  const run = async (file: string, index: number): Promise<string | undefined> => {
    if (index >= options.jobs) await new Promise<void>((start) => turns.push(start));
    const problem = await problemOf(file, options);
    turns.shift()?.();
    return problem;
  };
  return new Map(files.map((file, index) => [file, run(file, index)]));
}
