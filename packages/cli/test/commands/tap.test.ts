import path from 'node:path';
import { expect } from 'chai';
import { Flt, freePort, sendEvent, sendEvents, tempFolder } from '../../../../test-support/index.js';

/** Each collector's socket is in a temporary folder of the test's own, so no other collector can be reached. */
async function startCollector(env, args = []) {
  const port = await freePort();
  const config = `<source>
      @type forward
      bind 127.0.0.1
      port ${port}
    </source>
    <filter app.**>
      @type record_transformer
      <record>
        stage after
      </record>
    </filter>
    <match **>
      @type null
    </match>`;
  return { port, flt: await Flt.start(config, { env, args }) };
}

async function startTap(env, ...args) {
  const tap = new Flt({ env, args: ['tap', ...args] });
  await tap.logged('tapping');
  return tap;
}

const eventsOf = (tap) =>
  tap.stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('flt tap', () => {
  describe('with one collector', () => {
    let env, port, flt;
    before(async () => {
      env = { TMPDIR: tempFolder() };
      ({ port, flt } = await startCollector(env));
    });
    after(() => flt.stop());

    it('shows matching events before or after the filters, up to a count', async () => {
      const before = await startTap(env, 'app.*', '-n', '1');
      const after = await startTap(env, 'app.*', '--after', '--count', '2', '--json');
      await sendEvent(port, 'other', { n: 0 });
      await sendEvents(port, 'app.web', [{ n: 1 }, { n: 2 }, { n: 3 }]);
      expect([await before.exited(), await after.exited()]).to.deep.equal([0, 0]);
      expect(before.stdout).to.match(/^\d{4}-\S+Z app.web: \{"n":1\}\n$/);
      expect(eventsOf(after).map(({ label, tag, record }) => [label, tag, record])).to.deep.equal([
        ['@ROOT', 'app.web', { n: 1, stage: 'after' }],
        ['@ROOT', 'app.web', { n: 2, stage: 'after' }],
      ]);
    });

    it('keeps to the rate, and counts what it left out', async () => {
      const tap = await startTap(env, '**', '--rate', '2', '--json');
      await sendEvents(
        port,
        'app.web',
        Array.from({ length: 50 }, (_, n) => ({ n })),
      );
      await tap.logged('left out 48 events');
      await tap.stop();
      expect(eventsOf(tap).map(({ record }) => record.n)).to.deep.equal([0, 1]);
    });

    it('lets no control character through', async () => {
      const hostile = '\x1b]0;title\x07\x9b2J\x7f\r\n\u202e\u2028';
      const taps = [await startTap(env, '**', '-n', '1'), await startTap(env, '**', '-n', '1', '--json')];
      await sendEvent(port, `t${hostile}`, { [hostile]: hostile });
      for (const tap of taps) {
        await tap.exited();
        expect(tap.stdout).to.match(/^[ -~]+\n$/);
      }
      expect(eventsOf(taps[1])[0]).to.deep.include({ tag: `t${hostile}`, record: { [hostile]: hostile } });
    });

    it('ends when its reader has gone', async () => {
      const tap = await startTap(env, '**');
      tap.process.stdout.destroy();
      await tap.until('the tap to end', async () => !tap.running || void (await sendEvent(port, 'a', {})));
      expect(tap.status).to.equal(0);
    });

    for (const [args, status, message] of [
      [['/(/'], 1, 'invalid regular expression'],
      [['a', '--rate', '0'], 2, '--rate 0: it must be a whole number from 1 to 1000'],
      [['a', '-c', 'other.conf'], 1, 'no collector runs other.conf. There is: --pid'],
    ]) {
      it(`refuses ${args.join(' ')}`, async () => {
        const tap = await Flt.run(['tap', ...args], { env });
        expect(tap.status).to.equal(status);
        expect(tap.stderr).to.include(message);
      });
    }
  });

  it('asks which of two collectors, chooses by -c or --pid, and passes over one that was killed', async () => {
    const env = { TMPDIR: tempFolder() };
    const [{ flt: first }, { flt: second }] = [await startCollector(env), await startCollector(env)];
    const unsure = await Flt.run(['tap', '**'], { env });
    expect(unsure.status).to.equal(1);
    expect(unsure.stderr).to.include(`--pid ${first.pid} `).and.include(`--pid ${second.pid} `);

    const byConfig = await startTap(env, '**', '-c', path.join(first.folder, 'fluent.conf'), '-n', '1');
    const byPid = await startTap(env, '**', '--pid', String(second.pid));
    expect(byConfig.stderr).to.include(`process ${first.pid}\n`);
    expect(byPid.stderr).to.include(`process ${second.pid}\n`);

    await first.kill();
    expect(await byConfig.exited(), 'its count was not reached').to.equal(1);
    expect((await startTap(env, '**')).stderr).to.include(`process ${second.pid}\n`);
    await second.stop();
    expect(await byPid.exited()).to.equal(0);
    expect(byPid.stderr).to.include('the collector has stopped');
  });

  it('reaches a collector with a socket of its own only through that', async () => {
    const env = { TMPDIR: tempFolder() };
    const socket = ['--control-socket', path.join(tempFolder(), 'c.sock')];
    const { port, flt } = await startCollector(env, socket);
    expect((await Flt.run(['tap', '**'], { env })).stderr).to.include('no running collector was found');
    const tap = await startTap(env, '**', '-n', '1', ...socket);
    await sendEvent(port, 'a', { n: 1 });
    expect(await tap.exited()).to.equal(0);
    expect(tap.stdout).to.include('a: {"n":1}');
    await flt.stop();
  });
});
