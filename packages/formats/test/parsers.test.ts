import { ParserDriver, checkContract } from '@flt/core/test';
import { builtinParsers, encodeMsgpack } from '@flt/formats';
import { expect } from 'chai';
import { TIME, parsed, parser, recordsOf, refusal, shown } from './support.js';

const REQUIRED = { regexp: 'expression /(?<a>.)/', csv: 'keys a', tsv: 'keys a', multiline: 'format1 /(?<a>.)/' };

describe('every parser', () => {
  for (const [type, parserClass] of Object.entries(builtinParsers)) {
    it(`${type} keeps the contract`, () => checkContract(ParserDriver, parserClass, REQUIRED[type]));
  }

  for (const [type, text, input, warning] of [
    ['csv', 'keys a,b', 'x;y', 'Is its delimiter ";"?'],
    ['tsv', 'keys a,b', 'x,y', 'Is its delimiter ","?'],
    ['tsv', 'keys a\ntypes a:float', '1,234.5', 'only the plain number'],
    ['tsv', 'keys a\ntypes a:integer', 'n/a', 'only the plain number'],
    ['csv', 'keys a,b,c\ntypes a:integer,b:integer,c:float', '-,12ms,-.5'],
    ['csv', 'keys a,b', 'x'],
  ]) {
    it(`${type} ${warning ? 'warns' : 'says nothing'} of ${input}`, async () => {
      const driver = await parser(type, text);
      expect(recordsOf(driver, input)).to.have.length(1);
      if (warning) expect(driver.logs.join()).to.include(warning);
      else expect(driver.logs).to.eql([]);
    });
  }

  it('has __proto__ as an ordinary key', async () => {
    const samples = [
      ['regexp', 'expression /(?<__proto__>.)/', 'a'],
      ['regexp', 'expression /(?<__proto__>.)(?<b>b)?/', 'a'],
      ['csv', 'keys __proto__', 'a'],
      ['tsv', 'keys __proto__', 'a'],
      ['ltsv', 'types __proto__:string', '__proto__:a'],
      ['none', 'message_key __proto__', 'a'],
      ['json', '', '{"__proto__":"a"}'],
    ];
    for (const sample of samples)
      expect(JSON.stringify(await parsed(...sample)), sample[0]).to.equal('{"__proto__":"a"}');
  });

  it('drops the byte-order mark of a message, and passes over a blank one', async () => {
    const driver = await parser('ltsv');
    expect(recordsOf(driver, Buffer.from('\ufeffa:1'))).to.deep.equal([{ a: '1' }]);
    expect(recordsOf(driver, Buffer.from('\r\n'))).to.deep.equal([]);
  });

  it('refuses a configuration that cannot work, with the cause', async () => {
    const samples = [
      ['regexp', 'expression /a/', 'no named group'],
      ['json', 'types a:number', "unknown type 'number' for the field a"],
      ['json', 'time_type mixed', 'needs time_format'],
      ['json', 'utc true\nlocaltime true', 'utc and localtime are both true'],
      ['json', 'timezone Nowhere/Land', 'Unsupported timezone'],
      ['csv', 'keys a\ndelimiter ""', 'must not be empty'],
      ['multiline', 'format1 /(?<a>.)/\nformat3 /b/', 'format2 is missing'],
      ['multiline', 'format1 /(?<a>.)/\nformat21 /b/', 'format21 is not one of'],
      ['multiline', 'format1 (?<a>.)', 'between slashes'],
    ];
    for (const [type, config, cause] of samples) {
      expect(await refusal(parser(type, config)))
        .to.match(/^ConfigError: test.conf:\d/)
        .and.include(cause);
    }
  });
});

describe('types and null values', () => {
  it('convert as Ruby does', async () => {
    const samples = [
      ['integer', ['12ms', ' -1_000', 'x', 9.75, '18446744073709551615'], [12, -1000, 0, 9, 2n ** 64n - 1n]],
      ['float', ['1.5e2s', '.5', 'x', 3], [150, 0.5, 0, 3]],
      ['bool', ['YES', 1, 'on', null], [true, true, false, null]],
      ['string', [12, true, [1, 'a']], ['12', 'true', '[1, "a"]']],
      ['array', ['a,,b,,', '', [1]], [['a', '', 'b'], [], [1]]],
      ['array: ', [' a  b '], [['a', 'b']]],
      ['time:+09:00:%F %H:%M', ['2024-03-05 19:00', 'soon'], [1709632800, null]],
      ['time:Asia/Tokyo:%F %H', ['2024-03-05 19'], [1709632800]],
      ['time:unixtime', ['1709632800.5'], [1709632800]],
    ];
    for (const [type, inputs, outputs] of samples) {
      const driver = await parser('json', `types ${JSON.stringify({ v: type })}`);
      const records = recordsOf(driver, JSON.stringify(inputs.map((v) => ({ v }))));
      expect(
        records.map(({ v }) => v),
        type,
      ).to.deep.equal(outputs);
    }
  });

  it('earn a warning where Fluentd does not apply them', async () => {
    const driver = await parser('none', 'types message:integer');
    expect(recordsOf(driver, '12')).to.deep.equal([{ message: '12' }]);
    expect(driver.logs.join()).to.include('types has no effect');
  });

  it('make null before they convert', async () => {
    const config = 'null_value_pattern ^-$\nnull_empty_string true\ntypes a:integer,b:integer,missing:integer';
    expect(await parsed('ltsv', config, 'a:-\tb:\tc:x-')).to.deep.equal({ a: null, b: null, c: 'x-' });
  });
});

describe("an event's time", () => {
  const timeAndRecord = async (type, config, input) => {
    const [[time, record]] = (await parser(type, config)).parse(input);
    return [shown(time), record];
  };

  it('is taken out of the record unless it is to be kept', async () => {
    const config = 'expression /(?<time>\\S+) (?<a>.)/\ntime_format %s';
    expect(await timeAndRecord('regexp', config, '60 x')).to.deep.equal(['1970-01-01T00:01:00Z', { a: 'x' }]);
    expect(await parsed('regexp', `${config}\nkeep_time_key true`, '60 x')).to.deep.equal({ time: '60', a: 'x' });
  });

  it('is left to the caller without estimate_current_event', async () => {
    expect(await timeAndRecord('json', 'estimate_current_event false', '{}')).to.deep.equal([undefined, {}]);
  });

  it('may be in any of several formats', async () => {
    const driver = await parser(
      'json',
      'time_type mixed\ntime_format %d/%m/%Y\ntime_format_fallbacks unixtime\nutc true',
    );
    const events = driver.parse('[{"time":"02/01/1970"},{"time":86400}]');
    expect(events.map(([time]) => time.seconds)).to.deep.equal([86400, 86400]);
    expect(() => driver.parse('{"time":"soon"}')).to.throw('"soon" does not fit %d/%m/%Y or unixtime');
  });

  it('stays in a JSON record, with a warning, when it is no time at all', async () => {
    const driver = await parser('json', 'estimate_current_event false');
    expect(driver.parse('{"time":"12 ms"}')).to.deep.equal([[undefined, { time: '12 ms' }]]);
    expect(driver.logs.join()).to.include('the field is kept');
  });

  it('may be a time in MessagePack', async () => {
    const event = await timeAndRecord('msgpack', 'time_key at', encodeMsgpack({ at: TIME, n: 1 }));
    expect(event).to.deep.equal(['2024-03-05T10:00:00.25Z', { n: 1 }]);
  });
});

describe('the regexp parser', () => {
  it('leaves out groups that took no part, and throws when nothing matches', async () => {
    const driver = await parser('regexp', 'expression /^(?:(?<v>\\d+)|x(?<v>\\w*))(?<rest>!)?$/');
    expect(['1!', 'x'].flatMap((line) => recordsOf(driver, line))).to.deep.equal([{ v: '1', rest: '!' }, { v: '' }]);
    expect(() => driver.parse('?')).to.throw('pattern not matched');
  });
});

describe('the csv parser', () => {
  it('tells empty, quoted empty and missing columns apart', async () => {
    const record = await parsed('csv', 'keys a,b,c,d\ndelimiter ||', '"x||""y"""||||""');
    expect(record).to.deep.equal({ a: 'x||"y"', b: null, c: '', d: null });
  });

  it('reads every row of a text', async () => {
    expect(recordsOf(await parser('csv', 'keys a'), '1\r\n"2\n3"\n')).to.deep.equal([{ a: '1' }, { a: '2\n3' }]);
  });

  it('refuses stray quotes, which the fast engine keeps', async () => {
    const driver = await parser('csv', 'keys a,b');
    expect(() => driver.parse('1,"open')).to.throw('never closed in column 2');
    expect(() => driver.parse('"a"b')).to.throw('text follows a closing quote');
    expect(() => driver.parse('5" disk')).to.throw('unquoted text');
    expect(await parsed('csv', 'keys a,b,c\nparser_type fast', '5" disk,"x,y"')).to.deep.equal({
      a: '5" disk',
      b: 'x,y',
    });
  });
});

describe('the tsv and ltsv parsers', () => {
  it('take one space for any run of blanks', async () => {
    expect(await parsed('tsv', 'keys a,b\ndelimiter " "', '  1   2  3')).to.deep.equal({ a: '1', b: '2  3' });
  });

  it('split at a pattern, also one that can match nothing', async () => {
    expect(await parsed('ltsv', 'delimiter_pattern /\\s+/', ' a:1  b:2:3')).to.deep.equal({ a: '1', b: '2:3' });
    expect(await parsed('ltsv', 'delimiter_pattern /(?=[ab]:)/', 'a:1b:2')).to.deep.equal({ a: '1', b: '2' });
  });

  it('split a long line at a pattern', async () => {
    const pairs = Array.from({ length: 600 }, (_, index) => [`k${index}`, 'v'.repeat(index)]);
    const line = pairs.map((pair, index) => pair.join(':') + ' '.repeat(index + 1)).join('');
    expect(await parsed('ltsv', 'delimiter_pattern / +/', line)).to.deep.equal(Object.fromEntries(pairs));
  });

  it('refuse a line without any label', async () => {
    const driver = await parser('ltsv');
    expect(() => driver.parse('plain words')).to.throw('label:value');
  });
});

describe('the web server parsers', () => {
  const line = '192.0.2.1 - - [05/Mar/2024:11:00:00 +0100] "GET /a HTTP/1.1" 200 - "-" "curl"';
  const request = { method: 'GET', path: '/a', agent: 'curl' };
  const strings = { ...request, user: '-', code: '200', size: '-', referer: '-' };
  const expected = {
    apache: { ...strings, host: '192.0.2.1' },
    nginx: { ...strings, remote: '192.0.2.1', host: '-' },
    apache2: { ...request, host: '192.0.2.1', user: null, code: 200, size: null, referer: null },
  };
  for (const [type, record] of Object.entries(expected)) {
    it(`${type} reads a combined line`, async () => {
      const [[time, actual]] = (await parser(type)).parse(line);
      expect([shown(time), actual]).to.deep.equal(['2024-03-05T10:00:00Z', record]);
    });
  }

  it('apache_error reads its optional parts', async () => {
    const [[time, record]] = (await parser('apache_error', 'utc true')).parse(
      '[Tue Mar 05 10:00:00.5 2024] [warn] [pid 8] slow',
    );
    expect([shown(time), record]).to.deep.equal([
      '2024-03-05T10:00:00.5Z',
      { level: 'warn', pid: '8', message: 'slow' },
    ]);
  });
});

describe('the multiline parser', () => {
  it('reads every event in a text, and can keep what is left', async () => {
    const driver = await parser('multiline', 'format1 /\\A(?<a>\\d)\\n/\nformat2 /(?<b>\\d)/\nunmatched_lines true');
    expect(recordsOf(driver, '1\n2\n3\n4\nrest')).to.deep.equal([
      { a: '1', b: '2' },
      { a: '3', b: '4' },
      { unmatched_line: 'rest' },
    ]);
  });
});
