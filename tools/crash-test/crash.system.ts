import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { Child } from '../../test-support/index.js';
import { privateMountsCommand } from './small-disk.js';

const MAIN = fileURLToPath(new URL('main.ts', import.meta.url));

async function expectToHold(setups, ...args) {
  const run = new Child([process.execPath, '--import', 'tsx/esm', MAIN, ...args]);
  expect(await run.exited(280), run.stdout + run.stderr).to.equal(0);
  expect(run.stdout.split('\n').filter((row) => row.startsWith(`| ${args[0]} `))).to.have.length(setups);
}

describe('a short crash test', function () {
  this.timeout(300_000);

  it('loses, repeats and garbles nothing through kills', () => expectToHold(5, 'kill', '--kills', '20'));

  it('loses, repeats and garbles nothing on full disks', function () {
    // A container without privileges can mount nothing.
    if (!privateMountsCommand().length) this.skip();
    return expectToHold(4, 'full-disk', '--fills', '6');
  });

  it('delivers every intact append of damaged files', () => expectToHold(2, 'damage', '--files', '28'));
});
