import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { Logs, numbered, text } from './support.js';

describe('tail rotation', () => {
  it('takes late writes to a renamed file, then its unfinished line, and closes it', async () => {
    const logs = new Logs({ 'app.log': 'a\n' });
    const d = await logs.driver('rotate_wait 1');
    await d.run(async () => {
      await d.got(1);
      logs.rename('app.log', 'app.log.1');
      logs.append('app.log', 'new\n');
      await d.got(2);
      logs.append('app.log.1', 'late\nunfinished');
      await d.waitFor(() => d.counters.occurrences.files_closed === 1);
    });
    expect(d.messages).to.eql(['a', 'new', 'late', 'unfinished']);
    expect(logs.positions).to.eql([['app.log', 4]]);
  });

  it('notices a truncation after which the file has outgrown the position', async () => {
    const logs = new Logs({ 'app.log': 'old\n' });
    const d = await logs.driver();
    await d.run({ expectRecords: 3 }, async () => {
      await d.got(1);
      fs.writeFileSync(logs.at('app.log'), 'a longer line\nand more\n');
    });
    expect(d.messages).to.eql(['old', 'a longer line', 'and more']);
    expect(logs.positions).to.eql([['app.log', 23]]);
  });

  for (const copy of ['app.log.1', 'app.log-20240305', 'app.2024-03-05.log']) {
    it(`reads what it had not reached from the copy ${copy}`, async () => {
      const logs = new Logs({ 'app.log': 'a\nhal', 'app.log.bak': 'other\ncontent\n' });
      const d = await logs.driver();
      await d.run({ expectRecords: 4 }, async () => {
        await d.got(1);
        logs.append('app.log', 'f\nb\n');
        logs.copyTruncate('app.log', copy);
        logs.append('app.log', 'c\n');
      });
      expect(d.messages).to.eql(['a', 'half', 'b', 'c']);
    });
  }

  it('passes over the zeros that a writer without O_APPEND leaves', async () => {
    const logs = new Logs();
    const writer = fs.openSync(logs.at('app.log'), 'w');
    fs.writeSync(writer, text(numbered('line', 20_000)));
    const d = await logs.driver();
    await d.run({ expectRecords: 20_001 }, async () => {
      await d.got(20_000);
      logs.copyTruncate('app.log', 'app.log.1');
      fs.writeSync(writer, 'after\n');
    });
    fs.closeSync(writer);
    expect(d.messages.slice(20_000)).to.eql(['after']);
  });

  it('follows a Kubernetes link through the rotation of its target', async () => {
    const logs = new Logs({ 'pods/web/0.log': 'a\n' });
    fs.mkdirSync(logs.at('containers'));
    fs.symlinkSync(logs.at('pods/web/0.log'), logs.at('containers/web.log'));
    const settings = 'path @/containers/*.log\npath_key file\nenable_watch_timer false';
    const rotate = (name, last, next) => {
      logs.append('pods/web/0.log', last);
      logs.rename('pods/web/0.log', `pods/web/${name}`);
      logs.append('pods/web/0.log', next);
    };
    const d = await logs.driver(settings);
    await d.run({ expectRecords: 3 }, () => d.got(1).then(() => rotate('0.log.20240305-100000', 'b\n', 'c\n')));
    expect(d.records).to.eql(['a', 'b', 'c'].map((message) => ({ message, file: logs.at('containers/web.log') })));
    rotate('0.log.20240305-110000', 'd\n', 'e\n');
    expect(await logs.read(2, settings)).to.eql(['d', 'e']);
  });

  it('with follow_inodes reads a file once under all its names', async () => {
    const logs = new Logs({ 'app.log': 'a\nhal' });
    const settings = 'path @/app.log*\nfollow_inodes true\nrotate_wait 0\npath_key file';
    const d = await logs.driver(settings);
    await d.run({ expectRecords: 3 }, async () => {
      await d.got(1);
      logs.rename('app.log', 'app.log.1');
      logs.append('app.log', 'b\n');
      await d.logged(`following tail of ${logs.at('app.log.1')}`);
      logs.append('app.log.1', 'f\n');
    });
    expect(d.messages).to.eql(['a', 'b', 'half']);
    expect(d.records[2].file).to.equal(logs.at('app.log.1'));
    logs.rename('app.log.1', 'app.log.2');
    logs.append('app.log', 'c\n');
    logs.rename('app.log', 'app.log.1');
    logs.append('app.log', 'd\n');
    expect(await logs.read(2, `${settings}\nread_from_head false`)).to.have.members(['c', 'd']);
  });

  it('goes on in a file that comes back to its path', async () => {
    const logs = new Logs({ 'app.log': 'a\n' });
    const d = await logs.driver();
    await d.run({ expectRecords: 2 }, async () => {
      await d.got(1);
      logs.rename('app.log', 'away');
      await d.logged('detected rotation');
      logs.rename('away', 'app.log');
      logs.append('app.log', 'b\n');
    });
    expect(d.messages).to.eql(['a', 'b']);
  });

  it('watches a folder that was deleted and made again', async () => {
    const logs = new Logs({ 'logs/app.log': 'a\n' });
    const d = await logs.driver('path @/logs/app.log\nenable_watch_timer false');
    await d.run({ expectRecords: 3 }, async () => {
      await d.got(1);
      fs.rmSync(logs.at('logs'), { recursive: true });
      fs.mkdirSync(logs.at('logs'));
      logs.append('logs/app.log', 'b\n');
      await d.got(2);
      logs.append('logs/app.log', 'c\n');
    });
    expect(d.messages).to.eql(['a', 'b', 'c']);
  });

  for (const mode of ['rename', 'copyTruncate']) {
    const rotate = (logs) => {
      for (let n = 9; n > 0; n--)
        if (fs.existsSync(logs.at(`app.log.${n}`))) logs.rename(`app.log.${n}`, `app.log.${n + 1}`);
      logs[mode]('app.log', 'app.log.1');
    };

    it(`catches up with two rotations by ${mode} that happened while it was stopped`, async () => {
      const logs = new Logs({ 'app.log': 'first\n' });
      await logs.read(1);
      for (const line of ['b\n', 'c\n']) {
        logs.append('app.log', line);
        rotate(logs);
      }
      logs.append('app.log', 'd\n');
      expect(await logs.read(3, 'read_from_head false')).to.eql(['b', 'c', 'd']);
    });

    it(`gives each line once and in order, however far behind ${mode} leaves it`, () =>
      fc.assert(
        fc.asyncProperty(
          fc.array(fc.integer({ min: 1, max: 20_000 }), { minLength: 2, maxLength: 5 }),
          async (sizes) => {
            const logs = new Logs({ 'app.log': 'line 0\n' });
            const d = await logs.driver();
            let written = 1;
            const release = d.router.pushBack();
            await d.run(async () => {
              await d.got(1);
              for (const [index, size] of sizes.entries()) {
                if (index > 0) rotate(logs);
                logs.append('app.log', text(numbered('line', size, written)));
                written += size;
                await d.waitFor(() => d.counters.occurrences.files_opened === index + 1);
              }
              release();
              await d.got(written);
            });
            expect(d.messages.join()).to.equal(numbered('line', written).join());
          },
        ),
        { seed: 8, numRuns: 8 },
      ));
  }
});
