import { FormatterDriver, checkContract } from '@flt/core/test';
import { builtinFormatters } from '@flt/formats';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  SEEDED,
  TIME,
  anyKey,
  anyRecord,
  anyText,
  formatted,
  formatter,
  parser,
  recordsOf,
  refusal,
  useLocalZone,
} from './support.js';

const REQUIRED = { csv: 'fields a', tsv: 'keys a' };

describe('formatters', () => {
  useLocalZone('Asia/Tokyo');

  for (const [type, formatterClass] of Object.entries(builtinFormatters)) {
    it(`${type} keeps the contract`, () => checkContract(FormatterDriver, formatterClass, REQUIRED[type]));
  }

  const record = { message: 'a "b"', id: 2n ** 63n, none: null };
  const json = '{"message":"a \\"b\\"","id":9223372036854775808,"none":null}';
  const expected = [
    ['json', 'newline crlf', `${json}\r\n`],
    ['json', 'add_newline false', json],
    ['out_file', '', `2024-03-05T19:00:00+09:00\tapp\t${json}\n`],
    ['out_file', 'delimiter comma\ntime_type float\noutput_tag false', `1709632800.250000000,${json}\n`],
    ['out_file', 'localtime false\ntime_format %R', `10:00\tapp\t${json}\n`],
    ['hash', '', '{"message"=>"a \\"b\\"", "id"=>9223372036854775808, "none"=>nil}\n'],
    ['single_value', '', 'a "b"\n'],
    ['single_value', 'message_key constructor', '\n'],
    ['ltsv', '', 'message:a "b"\tid:9223372036854775808\tnone:\n'],
    ['tsv', 'keys none,toString,id', '\t\t9223372036854775808\n'],
    ['csv', 'fields message,none,$.a.b', '"a ""b""","",""\n'],
    ['csv', 'fields id,none,message\nforce_quotes false\ndelimiter TAB', '9223372036854775808\t\t"a ""b"""\n'],
    ['stdout', '', `2024-03-05 19:00:00.250000000 +0900 app: ${json}\n`],
    ['stdout', 'output_type tsv\nkeys message\nadd_newline false\ntime_format %R', '19:00 app: a "b"\n'],
  ];
  for (const [type, config, text] of expected) {
    it(`${type} writes with "${config.replaceAll('\n', ', ')}"`, async () => {
      const driver = await formatter(type, config);
      expect([driver.format('app', TIME, record), driver.logs]).to.deep.equal([text, []]);
    });
  }

  it('csv defuses formulas on request, and leaves numbers alone', async () => {
    const values = { a: '=1+1', b: '@x', c: '-2+3', d: '\tx', e: -5, f: '-1.5', g: 'a=b' };
    const config = 'fields a,b,c,d,e,f,g\nforce_quotes false';
    expect(await formatted('csv', `${config}\nescape_formulas true`, values)).to.equal(
      "'=1+1,'@x,'-2+3,'\tx,-5,-1.5,a=b\n",
    );
    expect(await formatted('csv', config, values)).to.equal('=1+1,@x,-2+3,\tx,-5,-1.5,a=b\n');
  });

  it('warn of a time parameter that has no effect', async () => {
    expect((await formatter('json', 'time_format %F')).logs.join()).to.include(
      'test.conf:1: time_format has no effect',
    );
  });

  it('refuse what cannot work', async () => {
    expect(await refusal(formatter('csv', 'fields ,'))).to.include('names no field');
    expect(await refusal(formatter('stdout', 'output_type stdout'))).to.include('cannot be stdout');
  });
});

describe('a value stays in its row and column', () => {
  for (const delimiter of ['\t', ' ', ' | ', '||', 'aa']) {
    it(`in tsv and ltsv with the delimiter ${JSON.stringify(delimiter)}`, async () => {
      const tsv = await formatter('tsv', `keys a,b,c\ndelimiter "${delimiter}"`);
      const ltsv = await formatter('ltsv', `delimiter "${delimiter}"`);
      fc.assert(
        fc.property(anyText, anyText, anyKey, (a, b, key) => {
          const lines = [
            tsv.format('app', TIME, { a, b, c: a }),
            ltsv.format('app', TIME, { x: a, [`${key}!`]: b, z: a }),
          ];
          for (const line of lines) {
            expect(line).to.match(/^[^\r\n]*\n$/);
            expect(line.split(delimiter)).to.have.length(3);
          }
        }),
        SEEDED,
      );
    });
  }

  it('and so does a tag', async () => {
    expect(await formatted('out_file', 'output_time false', {}, 'a\tb\nc')).to.equal('a b c\t{}\n');
    expect(await formatted('stdout', 'time_format -', {}, 'a\nb')).to.equal('- a b: {}\n');
  });
});

describe('what is formatted parses back', () => {
  const columns = (value) => fc.record({ a: value, b: value, c: value }).map((record) => ({ ...record }));
  const oneLine = anyText.map((text) => text.replace(/[\t\r\n]/g, ''));
  const label = anyKey.map((key) => key.replace(/[\t\r\n:]/g, ''));
  const trips = [
    ['json', '', '', anyRecord],
    ['msgpack', '', '', anyRecord],
    ['csv', 'fields a,b,c', 'keys a,b,c', columns(anyText)],
    ['csv', 'fields a,b,c\nforce_quotes false\ndelimiter ||', 'keys a,b,c\ndelimiter ||', columns(fc.option(anyText))],
    ['tsv', 'keys a,b,c\nadd_newline false', 'keys a,b,c', columns(oneLine)],
    ['ltsv', 'add_newline false', '', fc.array(fc.tuple(label, oneLine), { minLength: 1 }).map(Object.fromEntries)],
  ];
  for (const [type, formatConfig, parseConfig, records] of trips) {
    it(`in ${type} with "${formatConfig.replaceAll('\n', ', ')}"`, async () => {
      const [writer, reader] = [await formatter(type, formatConfig), await parser(type, parseConfig)];
      fc.assert(
        fc.property(records, (record) => {
          expect(recordsOf(reader, writer.format('app', TIME, record))).to.deep.equal([record]);
        }),
        SEEDED,
      );
    });
  }
});
