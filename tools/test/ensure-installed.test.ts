import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Child, tempFolder, writeFiles } from '../../test-support/index.js';

const LOCKED = {
  '': { version: '0.1.0' },
  'node_modules/a': { version: '2.0.0' },
  'node_modules/addon': { version: '1.0.0', optional: true },
};

/** Runs the script in a project where npm only prints its first argument, and fails. */
async function ensure(installed?: object) {
  const folder = tempFolder();
  writeFiles(folder, {
    'tools/ensure-installed.mjs': fs.readFileSync(new URL('../ensure-installed.js', import.meta.url)),
    'bin/npm': '#!/bin/sh\necho "$1"\nexit 7\n',
    'package-lock.json': JSON.stringify({ packages: LOCKED }),
    ...(installed && { 'node_modules/.package-lock.json': JSON.stringify({ packages: installed }) }),
  });
  const env = { PATH: path.join(folder, 'bin') };
  const child = new Child([process.execPath, path.join(folder, 'tools/ensure-installed.mjs')], { env });
  return [await child.exited(), child.stdout];
}

describe('ensure-installed', () => {
  it('runs npm ci, and passes on its status, when a package is missing or has another version', async () => {
    for (const installed of [undefined, {}, { 'node_modules/a': { version: '1.0.0' } }]) {
      expect(await ensure(installed)).to.deep.equal([7, 'ci\n']);
    }
  });

  it('does nothing when only an optional package is missing', async () => {
    expect(await ensure({ 'node_modules/a': { version: '2.0.0' } })).to.deep.equal([0, '']);
  });
});
