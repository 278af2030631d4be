import path from 'node:path';
import { parseArgs } from 'node:util';
import { FLT_COMMAND } from '../../test-support/index.js';
import { parseCommand, parseCount, runTool } from '../command.js';
import { DEFAULT_JOBS, findCases, readCase, runCases } from './cases.js';

const USAGE = `Usage: npm run compat -- [OPTIONS] [GROUP | GROUP/CASE | PATH]...

  --cmd COMMAND     the collector to run (default: this checkout's flt)
  --jobs N          cases at a time (default: ${DEFAULT_JOBS})
  --quiet           list only the names of failures
  --recorded-only   only the cases whose output was recorded from Fluentd
  --record          rewrite the expected output of those cases; needs --cmd with a Fluentd`;

await runTool(async () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      cmd: { type: 'string' },
      jobs: { type: 'string', default: String(DEFAULT_JOBS) },
      quiet: { type: 'boolean' },
      record: { type: 'boolean' },
      'recorded-only': { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  if (values.record && !values.cmd) throw new Error('--record takes its output from Fluentd: name one with --cmd.');

  const files = [...new Set((positionals.length ? positionals : ['.']).flatMap(findCases))].filter(
    (file) => !(values.record || values['recorded-only']) || readCase(file).recorded,
  );
  const command = values.cmd ? parseCommand(values.cmd) : FLT_COMMAND;
  const results = runCases(files, { command, jobs: parseCount('--jobs', values.jobs), record: values.record });
  let failed = 0;
  for (const [file, result] of results) {
    const problem = await result;
    if (problem === undefined) continue;
    failed++;
    console.log(`FAIL ${path.relative('.', file)}${values.quiet ? '' : `\n${problem.replace(/^/gm, '    ')}`}`);
  }
  console.log(`${files.length - failed} passed, ${failed} failed`);
  return failed || !files.length ? 1 : 0;
});
