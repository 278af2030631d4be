import fs from 'node:fs';
import { expect } from 'chai';
import { Logs } from './support.js';

describe('tail paths', () => {
  const files = { 'a1.log': 'a1\n', 'a?.log': 'literal\n', 'b1.log': 'b1\n', 'b1.gz': 'gz\n' };

  for (const [settings, expected] of [
    ['path @/a?.log', ['literal']],
    ['path @/a?.log\nglob_policy extended', ['a1', 'literal']],
    ['path @/{a,b}1.log|@/b1.gz\nglob_policy always\npath_delimiter |', ['a1', 'b1', 'gz']],
    ['path @/*1.*\nexclude_path ["@/*.gz", "@/./a1.log"]', ['b1']],
    ['path @/a1.log, @/a1.*', ['a1']],
    ['path @/b1.*\nskip_refresh_on_startup true\nrefresh_interval 0.1', ['gz', 'b1']],
  ] as const) {
    it(settings.replaceAll('\n', '; '), async () => {
      expect(await new Logs(files).read(expected.length, settings)).to.eql(expected);
    });
  }

  it('fills in dates in path_timezone', async () => {
    const logs = new Logs({ '+0545.log': 'Nepal\n', '+0000.log': 'UTC\n' });
    expect(await logs.read(1, 'path @/%z.log\npath_timezone Asia/Kathmandu')).to.eql(['Nepal']);
  });

  it("finishes an earlier date's file after a restart, but not one that is no longer in path", async () => {
    const logs = new Logs({ '2020.log': 'read\nunread\n', 'other.log': 'read\nunwanted\n' });
    fs.utimesSync(logs.at('2020.log'), new Date('2020-06-01'), new Date('2020-06-01'));
    const line = (name) => `${logs.at(name)}\t5\t${logs.inode(name).toString(16)}\n`;
    logs.append('pos', line('2020.log') + line('other.log'));
    expect(await logs.read(1, 'path @/%Y.log\npos_file @/pos')).to.eql(['unread']);
  });

  it('closes a file beyond limit_recently_modified, and goes on from its position when it changes', async () => {
    const logs = new Logs({ 'new.log': 'one\n', 'old.log': 'never\n' });
    const age = (name) => fs.utimesSync(logs.at(name), 1000, 1000);
    age('old.log');
    const d = await logs.driver('path @/*.log\nlimit_recently_modified 1h\nrefresh_interval 0.1\nrotate_wait 0');
    await d.run({ expectRecords: 2 }, async () => {
      await d.got(1);
      age('new.log');
      await d.waitFor(() => d.counters.occurrences.files_closed === 1);
      logs.append('new.log', 'two\n');
    });
    expect(d.messages).to.eql(['one', 'two']);
  });
});
