import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { Child, DAEMON_PATH, fileOutput, Flt, tempFolder, writeFiles } from '../../../test-support/index.js';

const ROTATIONS = 8;

// Writes numbered lines, some tens of thousands a second, and opens its log again on SIGHUP as daemons do.
const WRITER = `
  const fs = require('node:fs');
  let log = fs.openSync('app.log', 'a');
  let n = 0;
  process.on('SIGHUP', () => { fs.closeSync(log); log = fs.openSync('app.log', 'a'); console.error('reopened'); });
  process.on('SIGTERM', () => { console.log(n); process.exit(); });
  setInterval(() => { for (let i = 0; i < 100; i++) fs.writeSync(log, 'seq=' + n++ + ' GET /index.html 200\\n'); }, 2);
  console.error('writing');`;

const config = (source = '') => `
<source>
  @type tail
  tag app
  path app.log
  pos_file state/app.pos
  ${source}
  <parse>
    @type none
  </parse>
</source>
<match app>
  ${fileOutput('path buffer\nflush_interval 0.2', '@type single_value')}
</match>`;

async function setUp(mode, source?) {
  const folder = tempFolder();
  writeFiles(folder, { 'app.log': '' });
  const flt = await Flt.start(config(source), { folder });
  const writer = new Child([process.execPath, '-e', WRITER], { cwd: folder });
  await writer.logged('writing');
  const how = mode === 'create' ? `create\npostrotate\nkill -HUP ${writer.pid}\nendscript` : mode;
  writeFiles(folder, { 'rotate.conf': `${folder}/app.log {\nrotate 99\n${how}\n}\n` });
  let rotations = 0;
  const rotate = async () => {
    await writer.until('the log to grow', () => fs.statSync(path.join(folder, 'app.log')).size > 300_000);
    const args = ['--force', '--state', 'rotate.state', 'rotate.conf'];
    await promisify(execFile)('logrotate', args, { cwd: folder, env: { PATH: DAEMON_PATH } });
    if (mode === 'create') await writer.logged('reopened', ++rotations);
  };
  return { flt, writer, rotate };
}

/** Ends the writer and flt. Gives what the log files hold, oldest first, and what flt wrote. */
async function finish(flt, writer) {
  await writer.stop();
  fs.appendFileSync(path.join(flt.folder, 'app.log'), 'the end\n');
  const names = Array.from({ length: ROTATIONS }, (_, n) => `app.log.${ROTATIONS - n}`);
  const kept = [...names, 'app.log'].flatMap((name) => flt.lines(name));
  await flt.until('the last line', () => flt.lines('out').includes('the end'), 40);
  expect(await flt.stop()).to.equal(0);
  return { kept, written: Number(writer.stdout), got: flt.lines('out') };
}

function firstMissing(kept, got) {
  const seen = new Set(got);
  return kept.find((line) => !seen.has(line));
}

describe('tail under logrotate', function () {
  this.timeout(60_000);

  it('has every line once and in order, with create', async () => {
    const { flt, writer, rotate } = await setUp('create');
    for (let n = 1; n <= ROTATIONS; n++) await rotate().then(() => flt.logged('following tail', n + 1));
    const { kept, written, got } = await finish(flt, writer);
    expect(kept).to.have.length(written + 1);
    expect(got).to.have.length(kept.length);
    expect(got.findIndex((line, n) => line !== kept[n])).to.equal(-1);
  });

  for (const [name, source] of [
    ['', ''],
    [', when it is far behind', 'read_bytes_limit_per_second 200k'],
  ]) {
    it(`has every line of the copies once, with copytruncate${name}`, async () => {
      const { flt, writer, rotate } = await setUp('copytruncate', source);
      for (let n = 1; n <= ROTATIONS; n++) await rotate().then(() => flt.logged('detected rotation', n));
      const { kept, got } = await finish(flt, writer);
      expect(firstMissing(kept, got)).to.equal(undefined);
      expect(new Set(got).size).to.equal(got.length);
      if (source) expect(flt.stderr).to.include('copied to');
    });
  }

  it('loses nothing when it is killed, and rotations go on without it', async () => {
    const { flt: first, writer, rotate } = await setUp('create');
    for (let n = 1; n <= 3; n++) await rotate().then(() => first.logged('following tail', n + 1));
    await first.kill();
    for (let n = 1; n <= 3; n++) await rotate();
    const second = await Flt.start(config(), { folder: first.folder });
    for (let n = 1; n <= 2; n++) await rotate().then(() => second.logged('following tail', n + 1));
    const { kept, written, got } = await finish(second, writer);
    expect(kept).to.have.length(written + 1);
    expect(firstMissing(kept, got)).to.equal(undefined);
  });
});
