import { EventTime } from '@flt/core';
import { eventTime } from '@flt/core/test';
import {
  UTC,
  createStrftime,
  createStrptime,
  createTimeFormatter,
  createTimeParser,
  localZone,
  parseZone,
} from '@flt/formats';
import { expect } from 'chai';
import fc from 'fast-check';
import { SEEDED, TIME, anyTime, shown, useLocalZone } from './support.js';

describe('strftime', () => {
  const time = eventTime('2024-01-07T03:34:09.050060070Z');
  const expected = {
    '%F %T %z|%:z|%::z|%:::z': '2024-01-07 00:04:09 -0330|-03:30|-03:30:00|-03:30',
    '%L %N %3N %6N %12N': '050 050060070 050 050060 050060070000',
    '%a %A %b %B %^b %#p %P': 'Sun Sunday Jan January JAN am am',
    '%-d|%_m|%0e|%10A|%6Y|%k|%l|%I': '7| 1|07|    Sunday|002024| 0|12|12',
    '%C %y %j %s %u %w %U %W %G-%V': '20 24 007 1704598449 7 0 01 01 2024-01',
    '%c|%D|%r|%v': 'Sun Jan  7 00:04:09 2024|01/07/24|12:04:09 AM| 7-JAN-2024',
    '100%% %%N %f %': '100% %N %f %',
  };
  for (const [pattern, text] of Object.entries(expected)) {
    it(`writes ${pattern}`, () => expect(createStrftime(pattern, parseZone('-03:30'))(time)).to.equal(text));
  }

  it('remembers the second but not the fraction', () => {
    const format = createStrftime('%S.%L', UTC);
    const times = [new EventTime(1, 1e6), new EventTime(1, 2e6), new EventTime(2, 2e6)];
    expect(times.map(format)).to.deep.equal(['01.001', '01.002', '02.002']);
  });

  it('is ISO 8601 by default, with Z only for UTC proper', () => {
    expect(createTimeFormatter({ utc: true })(TIME)).to.equal('2024-03-05T10:00:00Z');
    expect(createTimeFormatter({ timezone: parseZone('+00') })(TIME)).to.equal('2024-03-05T10:00:00+00:00');
    expect(createTimeFormatter({ time_type: 'float' })(new EventTime(-2, 75e7))).to.equal('-1.250000000');
  });
});

describe('strptime', () => {
  it('reads what strftime writes', () => {
    const zones = ['UTC', '+05:45', '-08', 'America/Chicago', 'Australia/Lord_Howe'].map(parseZone);
    const patterns = [
      '%Y-%m-%dT%H:%M:%S.%N%:z',
      '%d/%b/%Y:%T,%9N %z',
      '%A, %B %e, %Y %l:%M:%S.%N %P %z',
      '%Y%m%d%H%M%S%N%z',
      '%c %N %::z',
      '%C%y-%j %k:%M:%S.%N %z',
      '%G-W%V-%u %r %N %z',
      '%Y %U %w %X %N %z',
      '%Y %W %a %X %N %z',
      '%-d.%-m.%Y %-H:%-M:%-S.%N %z',
      '%s.%N',
    ];
    fc.assert(
      fc.property(anyTime, fc.constantFrom(...patterns), fc.constantFrom(...zones), (time, pattern, zone) => {
        expect(createStrptime(pattern, UTC)(createStrftime(pattern, zone)(time))).to.deep.equal(time);
      }),
      { ...SEEDED, numRuns: 1500 },
    );
  });

  const expected = [
    ['%F %T', '2024-03-05 10:00:00.123 and more', '2024-03-05T09:00:00Z'],
    ['%F %T', '2024-03-05   1:2:3', '2024-03-05T00:02:03Z'],
    ['%y%m%d %z', '690305 Z', '1969-03-05T00:00:00Z'],
    ['%d-%b-%Y %Z', '05-MARCH-2024 PDT', '2024-03-05T07:00:00Z'],
    ['%F %Z', '2024-03-05 Asia/Tokyo', '2024-03-04T15:00:00Z'],
    ['%F %Z', '2024-03-05 IST', '2024-03-04T23:00:00Z'],
    ['%Q', '1709632800123', '2024-03-05T10:00:00.123Z'],
    ['%s%L', '1709632800123', '2024-03-05T10:00:00.123Z'],
    ['%iso8601', '2024-03-05T10:00:00.5', '2024-03-05T09:00:00.5Z'],
    ['%iso8601', '2024-03-05', undefined],
    ['%F', '2024-13-01', undefined],
    ['%F %T', '2024-03-05 10:60:00', undefined],
    ['%F %T %z', '2024-03-05 10:00:00', undefined],
    ['%s', '9'.repeat(30), undefined],
  ];
  for (const [pattern, text, time] of expected) {
    it(`gives ${time ?? 'nothing'} for ${text} as ${pattern}`, () => {
      expect(shown(createStrptime(pattern, parseZone('+01:00'))(text))).to.equal(time);
    });
  }

  it('takes a missing year from the present', () => {
    const before = new Date().getUTCFullYear();
    const year = createStrptime('%b %d', UTC)('Jun 11').toDate().getUTCFullYear();
    expect(year).to.be.within(before, new Date().getUTCFullYear());
  });

  it('refuses a directive that it does not know', () => {
    expect(() => createStrptime('%T.%f', UTC)).to.throw('unknown directive, %f');
  });
});

describe('zones', () => {
  useLocalZone('America/Denver');

  for (const [name, zone] of Object.entries({ named: () => parseZone('America/Denver'), local: localZone })) {
    it(`a ${name} zone changes its offset to the second`, () => {
      const change = eventTime('2024-03-10T09:00:00Z').seconds;
      const denver = zone();
      expect([denver.offsetAt(change - 1), denver.offsetAt(change)]).to.deep.equal([-7 * 3600, -6 * 3600]);
    });

    it(`a ${name} zone reads times after, inside and across a change`, () => {
      const texts = ['2024-03-10 04:00', '2024-03-10 02:30', '2024-11-03 01:30', '2024-11-03 02:00'];
      expect(texts.map(createStrptime('%F %R', zone())).map(shown)).to.deep.equal([
        '2024-03-10T10:00:00Z',
        '2024-03-10T09:30:00Z',
        '2024-11-03T07:30:00Z',
        '2024-11-03T09:00:00Z',
      ]);
    });
  }

  it('only UTC and the local zone have a name', () => {
    const zones = [UTC, localZone(), parseZone('+09:00')];
    expect(zones.map((zone) => createStrftime('%Z', zone)(TIME))).to.deep.equal(['UTC', 'MST', '']);
  });

  it('unknown names and abbreviations are refused', () => {
    for (const name of ['Mars/Olympus', 'BST', '+25:00', ''])
      expect(() => parseZone(name)).to.throw('Unsupported timezone');
  });
});

describe('a time without a format', () => {
  const parse = createTimeParser({ time_type: 'string', utc: true });

  for (const text of [
    '2024-03-05T19:00:00+09:00',
    '2024-03-05 05:00:00 EST',
    '2024/03/05 10:00',
    '[2024-03-05 10:00:00]',
    '05.03.2024 10h00',
    '05/Mar/2024:11:00:00 +0100',
    '2024-Mar-05 10:00',
    '05-Mar-24 10:00:00',
    'March 5th, 2024 10am',
    'Tue, 5 Mar 2024 10:00:00 GMT',
    'Tue Mar  5 11:00:00 CET 2024',
    'Tue Mar 05 2024 11:00:00 GMT+0100 (CET)',
    '20240305T100000Z',
    '20240305100000',
    '2024-W10-2T10:00',
    '1709632800',
  ]) {
    it(`may be ${text}`, () => expect(shown(parse(text))).to.equal('2024-03-05T10:00:00Z'));
  }

  it('is not found in other text', () => {
    for (const text of ['', 'hello', '12', '2024-13-05', '2024-03-05 25:00', '1'.repeat(1e6), null, {}]) {
      expect(parse(text)).to.equal(undefined);
    }
  });

  it('is always one that can be written again', () => {
    const format = createStrftime('%F %T', UTC);
    const pieces = fc.constantFrom(
      '2024',
      '03',
      '5',
      '99999999',
      '-',
      '/',
      ':',
      '.',
      ' ',
      'T',
      'Mar',
      'pm',
      '+09',
      'W',
    );
    fc.assert(
      fc.property(fc.string({ unit: pieces }), (text) => {
        const time = parse(text);
        if (time) expect(format(time)).to.match(/^-?\d+-\d\d-\d\d \d\d:\d\d:\d\d$/);
      }),
      { ...SEEDED, numRuns: 2000 },
    );
  });
});

describe('a time as a number', () => {
  it('keeps its decimal digits as a float, and drops them as unixtime', () => {
    const float = createTimeParser({ time_type: 'float' });
    expect([1709632800.123, '1709632800.1234567891', -1.25].map(float)).to.deep.equal([
      new EventTime(1709632800, 123e6),
      new EventTime(1709632800, 123456789),
      new EventTime(-2, 75e7),
    ]);
    expect(createTimeParser({ time_type: 'unixtime' })('5.9')).to.deep.equal(new EventTime(5));
  });
});
