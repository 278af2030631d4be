import { hostname } from 'node:os';
import { Filter, Formatter } from '@flt/core';
import { FilterDriver, eventTime } from '@flt/core/test';
import {
  createExtractor,
  createFormatter,
  createInjector,
  createParser,
  extractSection,
  formatSection,
  injectSection,
  parseSection,
} from '@flt/formats';
import { expect } from 'chai';
import { shown } from './support.js';

const TIME = eventTime('2024-03-05T10:00:00.987654321Z');

class Shout extends Formatter {
  format(tag) {
    return tag.toUpperCase();
  }
}

class User extends Filter.withParams({
  parse: parseSection({ defaults: { '@type': 'none' } }),
  format: formatSection({ defaults: { '@type': 'json' } }),
  inject: injectSection(),
  extract: extractSection(),
}) {
  async configure() {
    this.parser = await createParser(this.host, this.config.parse);
    this.formatter = await createFormatter(this.host, this.config.format);
    this.inject = createInjector(this.config.inject, this.host);
    this.extract = createExtractor(this.config.extract);
  }

  filter(_tag, _time, record) {
    return record;
  }
}

const options = { plugins: { formatter: { shout: Shout } }, worker: { id: 3, group: [3] } };
const configured = (text) => new FilterDriver(User, options).configure(text);

async function injected(text) {
  const record = {};
  (await configured(`<inject>\n${text}\n</inject>`)).instance.inject('app', TIME, record);
  return record;
}

describe('<parse> and <format>', () => {
  it('find installed plugins after the built-in ones, also under stdout', async () => {
    const { instance } = await configured('<format>\n@type stdout\noutput_type shout\ntime_format -\n</format>');
    expect(instance.formatter.format('app', TIME, {})).to.equal('- app: APP\n');
  });

  it('take the old flat spellings without a warning', async () => {
    const driver = await configured('format ltsv\ninclude_time_key true\ntime_format %R\nutc true');
    const record = {};
    driver.instance.inject('app', TIME, record);
    expect([driver.instance.formatter.format('app', TIME, record), driver.logs]).to.deep.equal(['time:10:00\n', []]);
  });
});

describe('<inject>', () => {
  it('costs nothing when it asks for nothing', async () => {
    expect((await configured('')).instance.inject).to.equal(undefined);
  });

  it("adds its fields in Fluentd's order", async () => {
    const record = await injected('time_key t\ntag_key __proto__\nworker_id_key w\nhostname_key h');
    expect(Object.entries(record)).to.deep.equal([
      ['h', hostname()],
      ['w', 3],
      ['__proto__', 'app'],
      ['t', 1709632800.987654],
    ]);
  });

  const times = {
    unixtime: 1709632800,
    unixtime_millis: 1709632800987,
    unixtime_micros: 1709632800987654,
    unixtime_nanos: 1709632800987654321n,
    string: '2024-03-05T15:30:00+05:30',
  };
  for (const [type, t] of Object.entries(times)) {
    it(`writes the time as ${type}`, async () => {
      expect(await injected(`time_key t\ntime_type ${type}\ntimezone +05:30`)).to.deep.equal({ t });
    });
  }

  it('warns of a time_format that has no effect', async () => {
    expect((await configured('<inject>\ntime_key t\ntime_format %F\n</inject>')).logs.join()).to.include(
      'time_type string',
    );
  });
});

describe('<extract>', () => {
  it('takes the tag and the time, and keeps only what it is told to', async () => {
    const { extract } = (await configured('<extract>\ntag_key tag\ntime_key at\nkeep_time_key true\n</extract>'))
      .instance;
    const record = { tag: 'a.b', at: '60.5' };
    expect([extract.tag(record), shown(extract.time(record))]).to.deep.equal(['a.b', '1970-01-01T00:01:00.5Z']);
    expect(record).to.deep.equal({ at: '60.5' });
    expect([extract.tag({}), extract.time({})]).to.deep.equal([undefined, undefined]);
  });

  it('throws on a time that it cannot read, and leaves it in the record', async () => {
    const { extract } = (await configured('<extract>\ntime_key at\ntime_type string\ntime_format %F\n</extract>'))
      .instance;
    const record = { at: 'soon' };
    expect(() => extract.time(record)).to.throw('"soon" does not fit %F');
    expect(record).to.deep.equal({ at: 'soon' });
  });
});
