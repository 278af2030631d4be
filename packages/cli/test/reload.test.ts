import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Flt, FLT_COMMAND, freePort, onCleanup, until } from '../../../test-support/index.js';
import { configuration, isAlive, rewrite, startTraffic } from './traffic.js';

const core = new URL('../../core/dist/index.js', import.meta.url);

/** An output that logs, on SIGWINCH, what the process holds once the garbage is gone. */
const CENSUS = `import { Output } from '${core}';
const made = [];
let log;
process.on('SIGWINCH', () => {
  gc();
  const handles = process.getActiveResourcesInfo().filter((name) => !/Req|Immediate|Timeout/.test(name)).length;
  log.info('census', { handles, pipelines: made.filter((ref) => ref.deref()).length });
});
export default class extends Output {
  start() {
    made.push(new WeakRef(this));
    log = this.log;
  }
  process() {}
}`;

describe('a running collector', function () {
  this.timeout(120_000);

  it('loses and repeats nothing across ten reloads and a broken one', async () => {
    const port = await freePort();
    const flt = await Flt.start(configuration(port));
    const traffic = [startTraffic('udp', port), startTraffic('tcp', port)];
    for (let round = 1; round <= 10; round++) {
      // Every other round changes the sources, so that their sockets and connections have to be handed over.
      rewrite(flt, configuration(port, { tag: `round${round >> 1}` }));
      flt.signal('SIGHUP');
      await flt.logged('the reload is done', round);
      const target = traffic[1].sent + 50;
      await until('more traffic', () => traffic[1].sent > target);
    }
    rewrite(flt, '<match>\n@type nonsense\n</match>');
    flt.signal('SIGHUP');
    await flt.logged('the reload failed');
    for (const stream of traffic) await stream.expectAllIn(flt);
    expect(flt.lines('out').at(-1)).to.include('round5.user.info');
    expect(await flt.stop()).to.equal(0);
  });

  it('holds no more handles or old pipelines after ten reloads than after the first', async () => {
    const [node, launcher] = FLT_COMMAND;
    const config = `<match census>\n@type census\n</match>\n${configuration(await freePort())}`;
    const options = {
      command: [node, '--expose-gc', launcher],
      args: ['-p', '.'],
      files: { 'out_census.mjs': CENSUS },
    };
    const flt = await Flt.start(config, options);
    const counts = [];
    for (let round = 1; round <= 10; round++) {
      flt.signal('SIGHUP');
      await flt.logged('the reload is done', round);
      if (round !== 1 && round !== 10) continue;
      flt.signal('SIGWINCH');
      await flt.logged('census handles', counts.length + 1);
      const [, handles, pipelines] = [...flt.stderr.matchAll(/handles=(\d+) pipelines=(\d+)/g)].at(-1).map(Number);
      counts.push({ handles, pipelines, files: fs.readdirSync(`/proc/${flt.pid}/fd`).length });
    }
    await flt.stop();
    const [first, last] = counts;
    expect(last.handles).to.be.at.most(first.handles);
    expect(last.files).to.be.at.most(first.files);
    expect(last.pipelines).to.be.at.most(first.pipelines);
  });

  it('hands its sockets to a new process on SIGUSR2, and carries on if that one fails', async () => {
    const port = await freePort();
    const flt = await Flt.start(configuration(port), { args: ['--pid-file', 'pid'] });
    const udp = startTraffic('udp', port);
    rewrite(flt, '<match>');
    flt.signal('SIGUSR2');
    await flt.logged('the restart failed');

    // This one gets as far as stopping the old process before it fails.
    const doomed = `import { Input } from '${core}'; export default class extends Input { start() { throw new Error('no luck'); } }`;
    fs.mkdirSync(path.join(flt.folder, 'node_modules/flt-plugin-in-doomed'), { recursive: true });
    fs.writeFileSync(path.join(flt.folder, 'node_modules/flt-plugin-in-doomed/package.json'), '{"type":"module"}');
    fs.writeFileSync(path.join(flt.folder, 'node_modules/flt-plugin-in-doomed/index.js'), doomed);
    rewrite(flt, `${configuration(port)}\n<source>\n@type doomed\n</source>`);
    flt.signal('SIGUSR2');
    await flt.logged('the restart failed', 2);

    rewrite(flt, configuration(port, { tag: 'new' }));
    flt.signal('SIGUSR2');
    expect(await flt.exited()).to.equal(0);
    const pid = Number(fs.readFileSync(path.join(flt.folder, 'pid'), 'utf8'));
    const forget = onCleanup(() => process.kill(pid, 'SIGKILL'));
    try {
      expect(pid).not.to.equal(flt.pid);
      await udp.expectAllIn(flt);
      expect(flt.lines('out').at(-1)).to.include('new.user.info');
    } finally {
      process.kill(pid, 'SIGTERM');
      await until('the new process to end', () => !isAlive(pid));
      forget();
    }
  });
});
