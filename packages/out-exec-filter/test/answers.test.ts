import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { OutputDriver, checkContract, eventTime } from '@flt/core/test';
import { expect } from 'chai';
import { tempFolder } from '../../../test-support/index.js';
import ExecFilterOutput from '../src/index.js';
import { JSON_BOTH_WAYS, command, configure, jsonChild, logsWith } from './support.js';

const TIME = eventTime('2024-03-05T10:00:00.5Z');

async function throughCat(text, ...records) {
  const driver = await configure(`command cat\n${text}`);
  await driver.run(() => records.forEach((record) => driver.feed('app.web', TIME, record)));
  return driver;
}

describe('exec_filter: events and answers', () => {
  it('keeps the plugin contract', () =>
    checkContract(OutputDriver, ExecFilterOutput, `command cat\n${JSON_BOTH_WAYS}`));

  for (const format of ['json', 'msgpack']) {
    it(`carries every kind of value as ${format}, also when read byte by byte`, async () => {
      const record = () => ({ text: 'Zoë\n"✓"', big: 2n ** 63n, list: [null, { a: true }], time: 'just a field' });
      const text = `tag out\nin_format ${format}\nout_format ${format}\nread_block_size 1`;
      expect((await throughCat(text, record(), record())).records).to.eql([record(), record()]);
    });
  }

  it('takes the old names for each direction', async () => {
    const { events } = await throughCat(
      `in_keys t,at,at\nin_tag_key t\nin_time_key at\nin_time_format %Y-%m-%d\nremove_prefix app\nadd_prefix done
       out_keys tag,day,seen\nout_tag_key tag\nout_time_key day\nout_time_format %Y-%m-%d\nutc`,
      {},
    );
    expect(events).to.eql([['done.web', eventTime('2024-03-05T00:00:00Z'), { seen: '2024-03-05' }]]);
  });

  it('injects whole seconds unless it is told otherwise', async () => {
    const injected = async (more) =>
      (await throughCat(`${JSON_BOTH_WAYS}<inject>\ntime_key at\n${more}\n</inject>`, {})).records[0].at;
    expect(await injected('')).to.equal(TIME.seconds);
    expect(await injected('time_type float')).to.equal(TIME.seconds + 0.5);
    expect(await injected('time_format %Y')).to.equal('2024');
  });

  it('ends each line of text for the child', async () => {
    const text = 'tag out\nout_format none\n<format>\n@type single_value\nadd_newline false\n</format>';
    const records = () => [{ message: 'a' }, { message: 'b' }];
    expect((await throughCat(text, ...records())).records).to.eql(records());
  });

  it('emits a JSON value as soon as it is complete, with no line end', async () => {
    const driver = await jsonChild(`printf '{"n":1}{\\n"n":'; read line; printf '2}'; cat`);
    await driver.run({ expectRecords: 2 }, async () => {
      await driver.waitFor(() => driver.records.length === 1);
      await driver.feed({});
    });
    expect(driver.records).to.eql([{ n: 1 }, { n: 2 }]);
  });

  it('sends what cannot be parsed to @ERROR, and reads on', async () => {
    const driver = await jsonChild(
      `printf 'starting up\\n{"n":1}\\n{"n":oops}\\n{"n":2}\\n{"cut":'; cat`,
      'suppress_error_log_interval 1h',
    );
    await driver.run({ expectRecords: 2 });
    expect(driver.records).to.eql([{ n: 1 }, { n: 2 }]);
    expect(driver.errorEvents.map(([, , { message }]) => message)).to.eql(['starting up', '{"n":oops}', '{"cut":']);
    expect(logsWith(driver, 'cannot be used')).to.have.length(1);
  });

  it('sends answers without a tag or with a bad time to @ERROR', async () => {
    const text = 'in_format json\nout_format json\nout_tag_key t\nout_time_key at';
    const driver = await throughCat(text, { n: 1 }, { t: 'a', at: 'never' }, { t: 'a', at: 7 });
    expect(driver.events).to.eql([['a', eventTime('1970-01-01T00:00:07Z'), {}]]);
    expect(driver.errorEvents.map(([tag, , record]) => [tag, record])).to.eql([
      ['exec_filter', { n: 1 }],
      ['a', { at: 'never' }],
    ]);
  });

  it('gives event data to standard input only', async () => {
    const marker = join(tempFolder(), 'marker');
    const text = `$(touch ${marker})`;
    const script = `printf '{"argument":"%s"}' '\${tag} \${text} %Y'; cat`;
    const driver = await jsonChild(script, '<buffer tag,text>\n</buffer>');
    await driver.run(() => driver.feed(text, { text }));
    expect(driver.records).to.eql([{ argument: '${tag} ${text} %Y' }, { text }]);
    expect(existsSync(marker)).to.equal(false);
  });

  it('lets a child open its standard streams by name', async () => {
    const driver = await jsonChild(`exec 3</dev/stdin; echo note >/dev/stderr; echo '{}' >/dev/stdout; cat <&3`);
    await driver.run({ expectRecords: 2 }, () => driver.feed({ n: 1 }));
    expect(driver.records).to.eql([{}, { n: 1 }]);
    expect(logsWith(driver, 'line=note')).to.have.length(1);
  });

  it('works without a temporary folder', async () => {
    const { TMPDIR } = process.env;
    process.env.TMPDIR = join(tempFolder(), 'missing');
    try {
      expect((await throughCat(JSON_BOTH_WAYS, { n: 1 })).records).to.eql([{ n: 1 }]);
    } finally {
      if (TMPDIR === undefined) delete process.env.TMPDIR;
      else process.env.TMPDIR = TMPDIR;
    }
  });

  it('refuses what cannot work', async () => {
    const refusal = (text) => configure(text).then(() => 'accepted', String);
    expect(await refusal(command(' ') + JSON_BOTH_WAYS)).to.include('command is empty');
    expect(await refusal('command cat\nin_format json\nout_format json')).to.include('need a tag');
    expect(await refusal(`command cat\n${JSON_BOTH_WAYS}child_respawn -2`)).to.include('child_respawn -2');
    expect(await refusal(`command cat\n${JSON_BOTH_WAYS}num_children 0`)).to.include('at least 1');
  });
});
