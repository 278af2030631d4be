import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect } from 'chai';
import { Flt, FLT_COMMAND, freePort } from '../../../test-support/index.js';
import { configuration, rewrite, startTraffic } from './traffic.js';

const OWN_PIDS = ['--pid', '--fork', '--kill-child'];
/** A namespace for process ids needs root, or else a user namespace. */
const flags = [OWN_PIDS, ['--user', '--map-root-user', ...OWN_PIDS]].find(
  (way) => spawnSync('unshare', [...way, 'true']).status === 0,
);

describe('flt as process 1', () => {
  it('reloads on SIGUSR2 without losing an event, and stops on SIGTERM', async function () {
    if (!flags) this.skip();
    const port = await freePort();
    const flt = await Flt.start(configuration(port), { command: ['unshare', ...flags, ...FLT_COMMAND] });
    expect(flt.stderr).to.include(' pid=1 ');
    // `unshare` passes no signal on, so they go to its child, by the id that it has out here.
    const pid = Number(fs.readFileSync(`/proc/${flt.pid}/task/${flt.pid}/children`, 'utf8'));
    expect(pid).to.be.above(1);
    const traffic = [startTraffic('udp', port), startTraffic('tcp', port)];
    await flt.until('events before the signal', () => flt.lines('out').length);

    rewrite(flt, configuration(port, { tag: 'new' }));
    process.kill(pid, 'SIGUSR2');
    await flt.logged('process 1 cannot be replaced, so flt reloads instead');
    await flt.until('events under the new tag', () => flt.lines('out').at(-1).includes('new.user.info'));
    for (const stream of traffic) await stream.expectAllIn(flt);

    process.kill(pid, 'SIGTERM');
    expect(await flt.exited()).to.equal(0);
  });
});
