// Usage: generate.ts [--check] [PACKAGE...]
// Fills the parameter tables of Markdown files from the declarations. See README.md for the markers.
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { runTool } from '../command.js';
import { listPackages, ROOT } from '../packages.js';
import { fillTables } from './fill.js';
import { findFiles } from './markdown.js';

const PLUGIN_README = /^packages\/(in|filter|out)-[^/]+\/README\.md$/;

async function update(file: string, check: boolean): Promise<void> {
  if (!fs.existsSync(file)) throw new Error('it is missing');
  const text = fs.readFileSync(file, 'utf8');
  if (PLUGIN_README.test(path.relative(ROOT, file)) && !/^<!-- params -->/m.test(text)) {
    throw new Error("it lacks the markers for the plugin's table: <!-- params --> and <!-- /params -->");
  }
  const filled = await fillTables(text, path.dirname(file));
  if (filled === text) return;
  if (check) throw new Error('a parameter table is out of date: run `npm run docs`');
  fs.writeFileSync(file, filled);
  console.log(`Updated ${path.relative(ROOT, file)}`);
}

await runTool(async () => {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { check: { type: 'boolean' } } });
  const readmes = listPackages(positionals).map(({ folder }) => path.join(folder, 'README.md'));
  let failures = 0;
  for (const file of new Set([...readmes, ...(positionals.length ? [] : findFiles('.md'))])) {
    await update(file, values.check ?? false).catch((error: Error) => {
      failures++;
      console.error(`${path.relative(ROOT, file)}: ${error.message}`);
    });
  }
  return failures ? 1 : 0;
});
