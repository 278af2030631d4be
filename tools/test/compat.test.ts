import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { tempFolder, writeFiles } from '../../test-support/index.js';
import { fromSection, parseWords, toSection } from '../compat/case-file.js';
import { runCases } from '../compat/cases.js';

/** Prints the datagrams that it gets. Its configuration is a port, then the status to end with. */
const COLLECTOR = `
const [port, status] = require('node:fs').readFileSync('fluent.conf', 'utf8').split(' ').map(Number);
if (!port) throw new Error('no port');
process.on('SIGTERM', () => process.exit(status));
require('node:dgram').createSocket('udp4', (data) => console.log(String(data)))
  .bind(port, '127.0.0.1', () => console.error('flt is running'));`;

async function judge({ header = '', config = '@PORT@ 0', expected = '-- expect stdout --\na b\n', record = false }) {
  const folder = tempFolder();
  const steps = "-- steps --\nudp @PORT@ 'a b'\nawait 1\n";
  writeFiles(folder, {
    'collector.cjs': COLLECTOR,
    'it.case': `${header}\n-- file fluent.conf --\n${config}\n${steps}${expected}`,
  });
  const file = path.join(folder, 'it.case');
  const command = [process.execPath, path.join(folder, 'collector.cjs')];
  return { problem: await runCases([file], { command, jobs: 1, record }).get(file), file };
}

describe('the case runner', () => {
  it('passes the right output, and the right refusal', async () => {
    expect((await judge({})).problem).to.equal(undefined);
    expect((await judge({ header: 'refused-naming: no port', config: 'x', expected: '' })).problem).to.equal(undefined);
  });

  const failures: [string, Parameters<typeof judge>[0], string][] = [
    ['other output', { expected: '-- expect stdout --\na c\n' }, 'stdout, line 1\nexpected: a c\nactual:   a b'],
    ['a missing file', { expected: '-- expect out/x --\n' }, 'out/x is missing'],
    ['a case that expects nothing', { expected: '' }, 'it would check nothing'],
    ['a bad exit status', { config: '@PORT@ 3' }, 'SIGTERM ended it with 3'],
    ['a crash', { config: 'x' }, 'it exited by itself'],
    ['a missing log line', { header: 'logged: careful' }, 'do not name careful'],
    ['a refusal for another reason', { header: 'refused-naming: bad tag', config: 'x' }, 'do not name bad tag'],
  ];
  for (const [name, options, problem] of failures) {
    it(`fails ${name}`, async () => expect((await judge(options)).problem).to.include(problem));
  }

  it('records what the collector gives', async () => {
    const { file } = await judge({ expected: '-- expect stdout --\nold\n', record: true });
    expect(fs.readFileSync(file, 'utf8')).to.match(/await 1\n-- expect stdout --\na b\n$/);
  });

  it('reads quoted, joined and repeated words', () => {
    const words = parseWords(String.raw`tcp 'a b\n''xy'*2 '\xff\''`).map((word) => word.toString('latin1'));
    expect(words).to.deep.equal(['tcp', 'a b\nxyxy', "\xff'"]);
  });

  it('writes any bytes as a section and reads them back', () => {
    const property = fc.property(fc.uint8Array(), (bytes) => {
      expect(fromSection(...toSection('f', Buffer.from(bytes)))).to.deep.equal(['f', Buffer.from(bytes)]);
    });
    fc.assert(property, { seed: 1 });
  });
});
