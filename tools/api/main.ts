// Usage: main.ts [--check] [PACKAGE...]
// Writes each built package's public API to api/NAME.md. With --check it shows how those files differ instead.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { runTool } from '../command.js';
import { listPackages, ROOT } from '../packages.js';
import { Reporter } from './report.js';

const FOLDER = path.join(ROOT, 'api');

await runTool(async () => {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { check: { type: 'boolean' } } });
  const packages = listPackages(positionals);
  const reporter = new Reporter(packages);
  const reports = new Map(packages.map((one) => [`${one.name}.md`, reporter.report(one)]));
  fs.mkdirSync(FOLDER, { recursive: true });
  // The report of a package that is gone is a change too.
  if (!positionals.length) for (const name of fs.readdirSync(FOLDER)) reports.set(name, reports.get(name) ?? '');

  let changed = 0;
  for (const [name, report] of reports) {
    const file = path.join(FOLDER, name);
    if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === report) continue;
    changed++;
    if (values.check) {
      const labels = ['--label', `api/${name}`, '--label', `api/${name}, as built`];
      spawnSync('diff', ['-uN', ...labels, file, '-'], { input: report, stdio: ['pipe', 'inherit', 'inherit'] });
    } else if (report) fs.writeFileSync(file, report);
    else fs.rmSync(file);
  }
  console.log(`${changed} of ${reports.size} API reports ${values.check ? 'differ' : 'changed'}.`);
  if (!values.check || !changed) return 0;
  console.log('If that is intended, and breaks no released API, run `npm run api` and commit the result.');
  return 1;
});
