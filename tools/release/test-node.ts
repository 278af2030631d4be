// Usage: test-node.ts VERSION [TEST_FILE...]
// Runs `npm test`, or only those files, on another version of Node.js.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { runTool } from '../command.js';
import { ROOT } from '../packages.js';
import { installTool, outsideEnvironment, run } from './shell.js';

await runTool(async () => {
  const [version = '', ...files] = process.argv.slice(2);
  if (!/^\d+(\.\d+){0,2}$/.test(version)) throw new Error('Name a version of Node.js, as in: npm run test:node -- 22');
  const bin = path.join(await installTool('node', version), 'bin');
  const env = outsideEnvironment();
  env.PATH = `${bin}${path.delimiter}${env.PATH}`;
  const found = (await run(['node', '--version'], ROOT, env)).trim();
  if (!`${found}.`.startsWith(`v${version}.`))
    throw new Error(`${bin} has no Node.js ${version}: \`node\` is ${found}`);
  console.log(`Testing on Node.js ${found}`);
  const args = files.length ? ['exec', '--no', '--', 'mocha', ...files] : ['test'];
  return spawnSync('npm', args, { cwd: ROOT, env, stdio: 'inherit' }).status ?? 1;
});
