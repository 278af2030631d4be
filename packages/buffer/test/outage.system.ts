import fs from 'node:fs';
import { expect } from 'chai';
import { Flt, FLT_COMMAND, freePort, listFiles, removeFolder, sendEvents } from '../../../test-support/index.js';

const PATIENCE_SECONDS = 240;
// A buffer that outgrows this heap ends the process.
const [node, ...launcher] = FLT_COMMAND;
const command = ['prlimit', '--nofile=256:256', node, '--max-old-space-size=256', ...launcher];

const configuration = (port, buffer) => `
  <source>
    @type forward
    bind 127.0.0.1
    port ${port}
  </source>
  <match outage>
    @type stdout
    ${buffer}
  </match>`;

async function send(port, count) {
  for (let first = 0; first < count; first += 1000) {
    const records = Array.from({ length: 1000 }, (_, index) => ({ id: first + index }));
    await sendEvents(port, 'outage', records, { seconds: PATIENCE_SECONDS });
  }
}

/** Queues the chunks in a process that writes none, kills it, and returns the ids that the next one delivers. */
async function idsAfterOutage(count) {
  const port = await freePort();
  const buffer = (more) => `<buffer []>\n@type file\npath buffer\nchunk_limit_records 1\n${more}\n</buffer>`;
  const first = await Flt.start(configuration(port, buffer('flush_thread_count 0')), { command });
  await send(port, count);
  await first.kill();
  const folder = `${first.folder}/buffer`;
  expect(listFiles(folder)).to.have.length(2 * count);

  const second = Flt.spawn(configuration(port, buffer('flush_thread_count 8')), { command, folder: first.folder });
  await second.until('the last chunk', () => second.stdout.includes(`{"id":${count - 1}}`), PATIENCE_SECONDS);
  await second.until('an empty buffer', () => !fs.readdirSync(folder).some((name) => name.endsWith('.journal')));
  expect(await second.stop()).to.equal(0);
  expect(first.stderr + second.stderr).not.to.match(/EMFILE|\[error\]/);
  return second.events.map(({ record }) => record.id).sort((a, b) => a - b);
}

describe('a long outage, with 256 descriptors and a heap of 256 MB', function () {
  this.timeout(2 * PATIENCE_SECONDS * 1000);
  const upTo = (count) => Array.from({ length: count }, (_, id) => id);

  it('queues 10,000 chunks', async () => {
    expect(await idsAfterOutage(10_000)).to.deep.equal(upTo(10_000));
  });

  it('takes 100,000 distinct chunk keys', async () => {
    const port = await freePort();
    const buffer = '<buffer id>\n@type file\npath buffer\nfsync false\nflush_thread_count 0\n</buffer>';
    const flt = await Flt.start(configuration(port, buffer), { command });
    await send(port, 100_000);
    await flt.kill();
    const folder = `${flt.folder}/buffer`;
    const payloads = listFiles(folder).filter((name) => name.endsWith('.log'));
    const ids = payloads.map((name) => JSON.parse(fs.readFileSync(`${folder}/${name}`, 'utf8'))[3].id);
    removeFolder(folder);
    expect(ids).to.deep.equal(upTo(100_000));
  });
});
