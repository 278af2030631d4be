import { expect } from 'chai';
import fc from 'fast-check';
import { ParserDriver } from '@flt/core/test';
import { SyslogParser } from '../src/syslog/index.js';

const NOW = '2025-06-15T12:00:00Z';
const SENDER = '192.0.2.200';

async function parserOf(config = '') {
  const driver = await new ParserDriver(SyslogParser).configure(
    config.includes('timezone') ? config : `${config}\nutc`,
  );
  return driver.instance;
}

function scan(parser, text, now = NOW) {
  const { scanner } = parser;
  scanner.setNow(Date.parse(now));
  const record = scanner.scan(text, 0, text.length, SENDER);
  return { time: scanner.time?.toString().replace(/\.?0*Z$/, ''), record };
}

function parse(parser, text) {
  let event;
  parser.parse(text, (time, record) => (event = { time, record }));
  return event;
}

const T = '2025-03-05T08:00:01';
const T24 = '2024-03-05T08:00:01';
const ARRIVAL = undefined;
const bsd = (host, ident, pid, message, more = {}) => ({
  host,
  ...(ident !== null && { ident }),
  ...(pid && { pid }),
  message,
  ...more,
});
const whole = (message) => ({ host: SENDER, message });
const ietf = (pid, msgid, extradata, message?) => ({
  host: 'h1',
  ident: 'app',
  pid,
  msgid,
  extradata,
  ...(message !== undefined && { message }),
});

// prettier-ignore
const DEVICES = [
  ['a textbook sender', 'Mar  5 08:00:01 h1 sshd[4]: a: b', T, bsd('h1', 'sshd', '4', 'a: b')],
  ['an unpadded day and hour', 'Mar 5 8:00:01 h1 app: x', T, bsd('h1', 'app', null, 'x')],
  ['a month in capitals', 'MAR 05 08:00:01 h1 app: x', T, bsd('h1', 'app', null, 'x')],
  ['a space after the priority', ' Mar  5 08:00:01 h1 app: x', T, bsd('h1', 'app', null, 'x')],
  ['ctime', 'Tue Mar  5 08:00:01 2024 h1 app: x', T24, bsd('h1', 'app', null, 'x')],
  ['date(1)', 'Tue Mar  5 09:00:01 CET 2024 h1 app: x', T24, bsd('h1', 'app', null, 'x')],
  ['a zone before the host', 'Mar  5 03:00:01 EST h1 app: x', T, bsd('h1', 'app', null, 'x')],
  ['an offset before the host', 'Mar  5 13:30:01 +0530 h1 app: x', T, bsd('h1', 'app', null, 'x')],
  ['a host named like a zone', 'Mar  5 08:00:01 CAT app[1]: x', T, bsd('CAT', 'app', '1', 'x')],
  ['a host in capitals', 'Mar  5 08:00:01 DC01 app: x', T, bsd('DC01', 'app', null, 'x')],
  ['a program in capitals, without a host', 'Mar  5 08:00:01 CRON: x', T, bsd(SENDER, 'CRON', null, 'x')],
  ['an IPv6 host that ends in colons', 'Mar  5 08:00:01 2001:db8:: app: x', T, bsd('2001:db8::', 'app', null, 'x')],
  ['IOS', '42: *Mar  5 08:00:01.123: %LINK-3-UPDOWN: down', `${T}.123`, bsd(SENDER, '%LINK-3-UPDOWN', null, 'down', { sequence: '42' })],
  ['IOS with an origin and a year', '42: 192.0.2.1: Mar  5 2024 00:00:01 PST: %SYS-5-X: y', T24, bsd('192.0.2.1', '%SYS-5-X', null, 'y', { sequence: '42' })],
  ['IOS with two counters', '42: rtr1: 000040: Mar  5 08:00:01: %SYS-5-X: y', T, bsd('rtr1', '%SYS-5-X', null, 'y', { sequence: '42', log_sequence: '000040' })],
  ['IOS with a zone of its own', '42: Mar  5 08:00:01.5 LOCAL: %SYS-5-X: y', `${T}.5`, bsd(SENDER, '%SYS-5-X', null, 'y', { sequence: '42' })],
  ['IOS debugging', '42: *Mar  5 08:00:01: IP ARP: rcvd req', T, { ...whole('IP ARP: rcvd req'), sequence: '42' }],
  ['IOS without a clock', '42: rtr1: %SYS-5-X: y', ARRIVAL, bsd('rtr1', '%SYS-5-X', null, 'y', { sequence: '42' })],
  ['IOS with its uptime', '42: 1w2d: %SYS-5-X: y', ARRIVAL, whole('42: 1w2d: %SYS-5-X: y')],
  ['IOS XR', '42: xr1 RP/0/RSP0/CPU0:Mar  5 08:00:01.1 UTC: ifmgr[3]: %PKT-3-X : y', `${T}.1`, bsd('xr1', 'ifmgr', '3', '%PKT-3-X : y', { sequence: '42', node: 'RP/0/RSP0/CPU0' })],
  ['NX-OS', ': 2024 Mar  5 08:00:01 UTC: %ETHPORT-5-IF_UP: up', T24, bsd(SENDER, '%ETHPORT-5-IF_UP', null, 'up')],
  ['NX-OS with a host', '2024 Mar  5 08:00:01 sw1 %ETHPORT-5-IF_UP: up', T24, bsd('sw1', '%ETHPORT-5-IF_UP', null, 'up')],
  ['ASA', 'Mar 05 2024 08:00:01: %ASA-6-302013: Built', T24, bsd(SENDER, '%ASA-6-302013', null, 'Built')],
  ['ASA with a name', 'Mar 05 2024 08:00:01 fw1: %ASA-6-302013: Built', T24, bsd('fw1', '%ASA-6-302013', null, 'Built')],
  ['ASA with a name in capitals', 'Mar 05 2024 08:00:01 FW : %ASA-6-302013: Built', T24, bsd('FW', '%ASA-6-302013', null, 'Built')],
  ['ASA without a clock', '%ASA-6-302013: Built', ARRIVAL, bsd(SENDER, '%ASA-6-302013', null, 'Built')],
  ['Firepower', '2024-03-05T08:00:01Z   %FTD-6-430003: Id: 1', T24, bsd(SENDER, '%FTD-6-430003', null, 'Id: 1')],
  ['Junos', 'Mar  5 08:00:01.123 2024 mx1 mgd[9]: UI_COMMIT: y', `${T24}.123`, bsd('mx1', 'mgd', '9', 'UI_COMMIT: y')],
  ['Huawei', 'Mar  5 2024 16:00:01+08:00 hw1 %%01SHELL/5/CMD(l)[7]:Done', T24, bsd('hw1', '%%01SHELL/5/CMD(l)', '7', 'Done')],
  ['FortiGate', 'date=2024-03-05 time=08:00:01 msg="a: b"', ARRIVAL, whole('date=2024-03-05 time=08:00:01 msg="a: b"')],
  ['Palo Alto', 'Mar  5 08:00:01 pa1 1,2024/03/05 08:00:01,TRAFFIC', T, bsd('pa1', null, null, '1,2024/03/05 08:00:01,TRAFFIC')],
  ['MikroTik', 'Mar  5 08:00:01 mt1 firewall,info input: in:ether1', T, bsd('mt1', null, null, 'firewall,info input: in:ether1')],
  ['ESXi', '2024-03-05T08:00:01.250Z esx1 vmkernel: cpu1:2)x', `${T24}.25`, bsd('esx1', 'vmkernel', null, 'cpu1:2)x')],
  ['Solaris', 'Mar  5 08:00:01 sshd[4]: [ID 800047 auth.info] x', T, bsd(SENDER, 'sshd', '4', '[ID 800047 auth.info] x')],
  ['AIX', 'Mar  5 08:00:01 Message forwarded from aix1: su: x', T, bsd('aix1', 'su', null, 'x')],
  ['a repeat notice', 'Mar  5 08:00:01 last message repeated 3 times', T, whole('last message repeated 3 times')],
  ['CEF after a host', 'Mar  5 08:00:01 h1 CEF:0|A|b: c', T, bsd('h1', null, null, 'CEF:0|A|b: c')],
  ['LEEF after a time', 'Mar  5 08:00:01 LEEF:2.0|A|b c', T, whole('LEEF:2.0|A|b c')],
  ['bare CEF', 'CEF:0|A|b c', ARRIVAL, whole('CEF:0|A|b c')],
  ['Snare', 'Mar  5 08:00:01 w1 MSWinEventLog\t1\tSecurity: x', T, bsd('w1', null, null, 'MSWinEventLog\t1\tSecurity: x')],
  ['Docker', 'Mar  5 08:00:01 docker/4f1c[88]: x', T, bsd(SENDER, 'docker/4f1c', '88', 'x')],
  ['HAProxy', 'Mar  5 08:00:01 haproxy[8]: 192.0.2.1:5 [05/Mar] x', T, bsd(SENDER, 'haproxy', '8', '192.0.2.1:5 [05/Mar] x')],
  ['nginx', 'Mar  5 08:00:01 h1 nginx: 192.0.2.1 - - [05/Mar]', T, bsd('h1', 'nginx', null, '192.0.2.1 - - [05/Mar]')],
  ['launchd', 'Mar  5 08:00:01 mac launchd[1] (a.b[2]): x', T, bsd('mac', 'launchd', '1', '(a.b[2]): x')],
  ['ain2', '2024-03-05T08:00:01.250Z h1 app[7]:a=b', `${T24}.25`, bsd('h1', 'app', '7', 'a=b')],
  ['a thread name as the pid', 'Mar  5 08:00:01 h1 app[main]: x', T, bsd('h1', 'app', 'main', 'x')],
  ['JSON after a host', 'Mar  5 08:00:01 h1 {"a": 1}', T, bsd('h1', null, null, '{"a": 1}')],
  ['a URL after a host', 'Mar  5 08:00:01 h1 http://a/b c', T, bsd('h1', null, null, 'http://a/b c')],
  ['one word after the time', 'Mar  5 08:00:01 hello', T, whole('hello')],
  ['nothing after the time', 'Mar  5 08:00:01', T, whole('')],
  ["Python's basic format", 'INFO:root:x', ARRIVAL, whole('INFO:root:x')],
  ["Python's asctime", '2024-03-05 08:00:01,123 INFO x', ARRIVAL, whole('2024-03-05 08:00:01,123 INFO x')],
  ["an application's time", '2024-03-05 08:00:01 INFO job done', T24, whole('INFO job done')],
  ['a text that begins with a time', 'app: Mar  5 08:00:01 began', ARRIVAL, bsd(SENDER, 'app', null, 'Mar  5 08:00:01 began')],
  ['31 April', 'Apr 31 08:00:01 h1 app: x', ARRIVAL, whole('Apr 31 08:00:01 h1 app: x')],
  ['29 February of a common year', '2023-02-29T08:00:01Z h1 app: x', ARRIVAL, whole('2023-02-29T08:00:01Z h1 app: x')],
  ['an impossible Cisco time', 'sw1: 2024 Mar  5 25:00:01: %A-5-B: x', ARRIVAL, whole('sw1: 2024 Mar  5 25:00:01: %A-5-B: x')],
  ['an impossible RFC 5424 time', '1 2024-13-05T08:00:01Z h1 app - - - x', ARRIVAL, whole('1 2024-13-05T08:00:01Z h1 app - - - x')],
  ['RFC 5424 with a long fraction', '1 2024-03-05T09:00:01.1234567891+0100 h1 app 7 A - x', `${T24}.123456789`, ietf('7', 'A', '-', 'x')],
  ['RFC 5424 without a message', '1 2024-03-05T08:00:01Z h1 app - - -', T24, ietf('-', '-', '-')],
  ['Heroku', '1 2024-03-05T08:00:01+00:00 h1 app web.1 - -5 degrees', T24, ietf('web.1', '-', '-', '-5 degrees')],
  ['an unescaped bracket in a value', '1 2024-03-05T08:00:01Z h1 app - - [a k="x] y"] z', T24, ietf('-', '-', '[a k="x] y"]', 'z')],
  ['a lone quote in structured data', '1 2024-03-05T08:00:01Z h1 app - - [a k="x] z', T24, ietf('-', '-', '[a k="x]', 'z')],
  ['structured data that never ends', '1 2024-03-05T08:00:01Z h1 app - - [a k z', T24, ietf('-', '-', '-', '[a k z')],
  ['a version before a BSD tag', '1 2024-03-05T08:00:01Z h1 app: 4 disks are full', T24, bsd('h1', 'app', null, '4 disks are full')],
  ['a sentence that begins with 1', '1 disk is full', ARRIVAL, whole('1 disk is full')],
];

describe('the syslog scanner', () => {
  let parser;
  before(async () => (parser = await parserOf()));

  for (const [sender, text, time, record] of DEVICES) {
    it(`reads ${sender}`, () => {
      const event = scan(parser, `<14>${text}`);
      expect(event).to.eql({ time, record });
      expect(Object.keys(event.record)).to.eql(Object.keys(record));
    });
  }

  for (const [date, now, expected] of [
    ['Dec 31', '2025-01-01T00:00:05Z', '2024-12-31'],
    ['Jan  1', '2024-12-31T23:59:00Z', '2025-01-01'],
    ['Jan  5', '2025-12-21T12:00:00Z', '2025-01-05'],
    ['Nov  5', '2025-01-10T12:00:00Z', '2025-11-05'],
    ['Feb 29', '2025-06-15T12:00:00Z', '2024-02-29'],
    ['Feb 29', '2027-06-15T12:00:00Z', '2028-02-29'],
  ]) {
    it(`takes ${date}, received at ${now}, for ${expected}`, () => {
      expect(scan(parser, `${date} 08:00:01 h1 app: x`, now).time).to.equal(`${expected}T08:00:01`);
    });
  }

  it("works out a zone's offset for each event", async () => {
    const berlin = await parserOf('timezone Europe/Berlin');
    const times = ['Mar 30 01:59:59', 'Mar 30 03:00:01', 'Jan 15 12:00:01'].map(
      (time) => scan(berlin, `${time} h a: x`).time,
    );
    expect(times).to.eql(['2025-03-30T00:59:59', '2025-03-30T01:00:01', '2025-01-15T11:00:01']);
  });

  it('reads a zone name of several meanings in the configured zone', async () => {
    const india = await parserOf('timezone Asia/Kolkata');
    expect(scan(india, '4: Mar  5 13:30:01 IST: %A-5-B: x').time).to.equal(T);
  });

  const pieces = fc.oneof(
    fc.constantFrom(
      ...DEVICES.flatMap(([, text]) => text.split(/(?<= )/)),
      '<14>',
      '<',
      '[',
      ']',
      ':',
      '"',
      '\\',
      '\n',
    ),
    fc.constantFrom(...DEVICES.map(([, text]) => text.slice(0, 24))),
    fc.string({ unit: 'binary', maxLength: 4 }),
  );
  const texts = fc.array(pieces, { maxLength: 9 }).map((parts) => parts.join(''));

  it('keeps every word, whatever stands around it', () => {
    const property = fc.property(texts, texts, (before, after) => {
      const { record } = scan(parser, `${before}qqqqqqqqqq${after}`);
      expect(Object.values(record).join(' ')).to.include('qqqqqqqqqq');
      if (record.message) expect(`${before}qqqqqqqqqq${after}`.endsWith(record.message)).to.equal(true);
    });
    fc.assert(property, { seed: 3164, numRuns: 5000 });
  });

  it('gives the same from bytes as from text', async () => {
    const other = await parserOf();
    const usual = fc.constantFrom(
      ...['<191>Mar  5 08:00:01 web-1 sshd[4]: x', '<0>Feb 29 23:59:59 10.0.0.1 a:  b', '<14>Dec 31 00:00:00 h 4: '],
      ...DEVICES.map(([, text]) => `<14>${text}`),
    );
    const edit = fc.constantFrom('', '', ' ', ':', '[', ']', '0', '6', 'a', 'A', '%', '-', ',', 'UTC ', '2024 ');
    const property = fc.property(usual, fc.nat(36), fc.nat(2), edit, fc.nat(60), (base, at, removed, added, cut) => {
      const line = base.slice(0, at) + added + base.slice(at + removed);
      const end = cut < 20 ? line.length : Math.min(cut, line.length);
      const { record } = scan(parser, line.slice(0, end));
      other.scanner.setNow(Date.parse(NOW));
      expect(other.scanner.scanAscii(Buffer.from(line), line, 0, end, SENDER)).to.eql(record);
      for (const key of ['priority', 'time', 'hasHeader']) expect(other.scanner[key]).to.eql(parser.scanner[key]);
    });
    fc.assert(property, { seed: 514, numRuns: 15_000 });
  });

  it('looks at nothing outside the message, and at nothing before it', async () => {
    const other = await parserOf();
    const property = fc.property(texts, texts, texts, (before, text, after) => {
      const alone = scan(parser, text);
      scan(other, before);
      const record = other.scanner.scan(before + text + after, before.length, before.length + text.length, SENDER);
      expect(record).to.eql(alone.record);
      expect(other.scanner.time).to.eql(parser.scanner.time);
    });
    fc.assert(property, { seed: 5424, numRuns: 5000 });
  });
});

describe('the syslog parser', () => {
  it('leaves out a host that the line lacks', async () => {
    expect(parse(await parserOf(), 'Mar  5 08:00:01 ntpd[7]: x\n').record).to.eql({
      ident: 'ntpd',
      pid: '7',
      message: 'x',
    });
  });

  it('says why it cannot parse a line', async () => {
    const [plain, prioritised] = [await parserOf(), await parserOf('with_priority true')];
    expect(() => parse(plain, 'some text')).to.throw('no syslog header');
    expect(() => parse(plain, '<14>Mar  5 08:00:01 h1 a: x')).to.throw('with_priority true');
    expect(() => parse(prioritised, 'Mar  5 08:00:01 h1 a: x')).to.throw('does not begin with a priority');
  });

  it('keeps to the message_format that it is given', async () => {
    const [old, modern] = [await parserOf('message_format rfc3164'), await parserOf('message_format rfc5424')];
    expect(() => parse(old, '1 2024-03-05T08:00:01Z h1 app - - - x')).to.throw('no syslog header');
    expect(() => parse(modern, 'Mar  5 08:00:01 h1 app 7 - - x')).to.throw('no syslog header');
    expect(parse(modern, '2024-03-05T08:00:01Z h1 app - - - x').record).to.eql(ietf('-', '-', '-', 'x'));
  });

  it('tries time_format first, and then the usual shapes', async () => {
    const parser = await parserOf('time_format %d/%m/%Y %H.%M.%S\nkeep_time_key true');
    const event = scan(parser, '05/03/2024  08.00.01 h1 app: x');
    expect(event).to.eql({
      time: T24,
      record: { time: '05/03/2024 08.00.01', host: 'h1', ident: 'app', message: 'x' },
    });
    expect(scan(parser, 'Mar  5 08:00:01 h1 app: x').time).to.equal(T);
  });

  it("orders the fields as each of Fluentd's engines does", async () => {
    const keysOf = async (engine) => {
      const parser = await parserOf(`parser_engine ${engine}\nwith_priority true\nkeep_time_key true`);
      return Object.keys(parse(parser, '<14>Mar 15 08:00:01 h1 app[7]: x').record).join(' ');
    };
    expect(await keysOf('regexp')).to.equal('pri time host ident pid message');
    expect(await keysOf('string')).to.equal('host pri ident pid message time');
  });
});
