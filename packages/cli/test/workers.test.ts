import fs from 'node:fs';
import { expect } from 'chai';
import { Flt, freePort, sendEvent, until } from '../../../test-support/index.js';
import { configuration, isAlive, rewrite, startTraffic } from './traffic.js';

const childrenOf = ({ pid }) =>
  fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'latin1').split(' ').filter(Boolean).map(Number);

const forwardToFiles = (port, workers) => `
<system>
  workers ${workers}
</system>
<source>
  @type forward
  bind 127.0.0.1
  port ${port}
</source>
<match **>
  @type file
  path out/events
  <format>
    @type json
  </format>
  <inject>
    worker_id_key worker
  </inject>
  <buffer []>
    path buffer
    flush_interval 1h
  </buffer>
</match>`;

async function sendNumbers(port, from, to) {
  for (let n = from; n < to; n++) await sendEvent(port, 'a', { n });
}

async function flushed(flt, count) {
  flt.signal('SIGUSR1');
  await flt.until(`${count} lines`, () => flt.lines('out').length >= count);
  expect(await flt.stop()).to.equal(0);
  const records = flt.lines('out').map((line) => JSON.parse(line));
  expect(records.map(({ n }) => n).sort((a, b) => a - b)).to.eql(Array.from({ length: count }, (_, n) => n));
  return records;
}

describe('workers', function () {
  this.timeout(120_000);

  it('share a port, and one that is killed is restarted and resumes its buffer', async () => {
    const port = await freePort();
    const flt = await Flt.start(forwardToFiles(port, 2));
    await sendNumbers(port, 0, 6);
    process.kill(childrenOf(flt)[0], 'SIGKILL');
    await flt.logged('is running again');
    await sendNumbers(port, 6, 12);
    expect(new Set((await flushed(flt, 12)).map(({ worker }) => worker))).to.eql(new Set([0, 1]));
  });

  it('strand no chunk when their number changes, and need no supervisor when there is one', async () => {
    const port = await freePort();
    const first = await Flt.start(forwardToFiles(port, 3));
    await sendNumbers(port, 0, 6);
    await first.stop();
    const second = await Flt.start(forwardToFiles(port, 1), { folder: first.folder });
    expect(childrenOf(second)).to.eql([]);
    await sendNumbers(port, 6, 8);
    await second.stop();
    await flushed(await Flt.start(forwardToFiles(port, 2), { folder: first.folder }), 8);
  });

  it('refuse a plugin that cannot run in several, unless a <worker> holds it', async () => {
    const tail = '<source>\n@type tail\npath a.log\ntag a\nread_from_head true\nformat none\n</source>';
    const rest =
      '<system>\nworkers 2\n</system>\n<match>\n@type stdout\n<inject>\nworker_id_key worker\n</inject>\n</match>';
    const refused = Flt.spawn(`${tail}\n${rest}`);
    expect(await refused.exited()).to.equal(1);
    expect(refused.stderr).to.include('tail cannot run in several workers');
    const flt = await Flt.start(`<worker 1>\n${tail}\n</worker>\n${rest}`, { files: { 'a.log': 'x\n' } });
    await flt.until('the line', () => flt.events.length);
    await flt.stop();
    expect(flt.events.map(({ record }) => record)).to.eql([{ message: 'x', worker: 1 }]);
  });

  it('lose nothing across a reload and a restart, and append to one file', async () => {
    const port = await freePort();
    const system = 'workers 2';
    const flt = await Flt.start(configuration(port, { system }));
    const [udp, tcp] = [startTraffic('udp', port), startTraffic('tcp', port)];
    rewrite(flt, configuration(port, { system, tag: 'reloaded' }));
    flt.signal('SIGHUP');
    await flt.logged('the reload is done');
    await tcp.expectAllIn(flt);
    const before = childrenOf(flt);
    flt.signal('SIGUSR2');
    await flt.logged('the restart is done');
    await udp.expectAllIn(flt);
    expect(before.filter(isAlive)).to.eql([]);
    expect(flt.lines('out').at(-1)).to.include('reloaded');
    expect(await flt.stop()).to.equal(0);
  });

  it('end when their supervisor is killed', async () => {
    const flt = await Flt.start(forwardToFiles(await freePort(), 2));
    const workers = childrenOf(flt);
    expect(workers).to.have.length(2);
    await flt.kill();
    await until('the workers to end', () => !workers.some(isAlive));
  });
});
