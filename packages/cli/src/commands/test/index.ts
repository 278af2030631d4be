import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '@flt/core';
import { formatPlace } from '@flt/core/host';
import type { FinderOptions } from '@flt/engine';
import { finderOptions, pluginOption } from '../../command.js';
import { defineCommand } from '../common/arguments.js';
import { plural, print } from '../common/terminal.js';
import { runTest } from './run-test.js';
import { readTestFile, TEST_ENDING, type TestFile } from './test-file.js';

const help = `Usage: flt test [PATH...] [-p FOLDER]

Runs sample input through a configuration's real parsers and filters, and compares what its outputs get.
No input or output is started. The exit status is 1 if a test fails, or if there is none.

  PATH                 a NAME.test.yaml, a folder of them, or a configuration with some beside it (default: .)
  -p, --plugin FOLDER  a folder of one-file plugins; may be repeated

A fluent.test.yaml for the fluent.conf beside it:

  tests:
    - name: errors are kept, and the rest is dropped
      input:
        - source: in_syslog             # raw lines; "flt check" shows the ids
          lines: ['<11>disk full']
        - tag: app.web                  # or an event, which may also have a time and a label
          record: { level: debug }
      expect:                           # an output that is not named must get nothing
        out_file:
          - tag: syslog.user.err
            fields: { message: disk full }    # or "record", for the whole of it
`;

function testFilesIn(folder: string): string[] {
  const names = fs.readdirSync(folder).filter((name) => TEST_ENDING.test(name));
  return names.sort().map((name) => path.join(folder, name));
}

/** A file that cannot be read may be for this configuration, so it is run, and fails. */
function mayBeFor(config: string, file: string): boolean {
  try {
    return path.resolve(readTestFile(file).config) === path.resolve(config);
  } catch {
    return true;
  }
}

function findTestFiles(given: string): string[] {
  const found = fs.statSync(given, { throwIfNoEntry: false });
  if (!found) throw new Error(`there is no file or folder ${given}`);
  if (!found.isDirectory() && TEST_ENDING.test(given)) return [given];
  const files = found.isDirectory()
    ? testFilesIn(given)
    : testFilesIn(path.dirname(given)).filter((file) => mayBeFor(given, file));
  if (files.length) return files;
  const where = found.isDirectory() ? `in ${path.resolve(given)}` : `for ${given}`;
  throw new Error(`found no test ${where}. Tests stand in files named NAME.test.yaml: see "flt test --help".`);
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `      ${line}`);

/** Returns whether each test passed. A file that cannot be read counts as one that did not. */
async function runFile(file: string, options: FinderOptions): Promise<boolean[]> {
  let read: TestFile;
  try {
    read = readTestFile(file);
  } catch (error) {
    print([`FAIL  ${file}`, ...indented(messageOf(error).split('\n'))]);
    return [false];
  }
  const outcomes: boolean[] = [];
  for (const test of read.tests) {
    const faults = await runTest(read.config, test, options).catch((error: unknown) => messageOf(error).split('\n'));
    print([`${faults.length ? 'FAIL' : 'ok  '}  ${test.name} (${formatPlace(test.place)})`, ...indented(faults)]);
    outcomes.push(!faults.length);
  }
  return outcomes;
}

export default defineCommand({ help, options: pluginOption, operands: [0, Infinity] }, async (paths, values) => {
  const options = finderOptions(values.plugin);
  const files = new Set((paths.length ? paths : ['.']).flatMap(findTestFiles).map((file) => path.normalize(file)));
  const outcomes: boolean[] = [];
  for (const file of files) outcomes.push(...(await runFile(file, options)));
  const failed = outcomes.filter((passed) => !passed).length;
  print(['', `${plural(outcomes.length, 'test')}: ${outcomes.length - failed} passed, ${failed} failed`]);
  return failed ? 1 : 0;
});
