import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { InputDriver } from '@flt/core/test';
import { Flt, freePort, sendTcp, startRsyslog, tempFolder, writeFiles } from '../../../test-support/index.js';
import SyslogInput from '../src/index.js';

const run = promisify(execFile);
const TCP = '<transport tcp>\n</transport>';

/** Every fifth is one that grep drops. */
const numbered = (count) =>
  Array.from({ length: count }, (_, n) => `${n % 5 === 4 ? 'healthcheck' : 'café: open'} n=${n}`);
const kept = (texts) => texts.filter((text) => !text.startsWith('healthcheck'));

const pipeline = (port) => `
<source>
  @type syslog
  tag sys
  bind 127.0.0.1
  port ${port}
</source>
<source>
  @type syslog
  tag sys
  bind 127.0.0.1
  port ${port}
  ${TCP}
</source>
<filter sys.**>
  @type grep
  <exclude>
    key message
    pattern /^healthcheck/
  </exclude>
</filter>
<match sys.local3.warn>
  @type file
  path out/events
  append true
  <format>
    @type json
  </format>
  <buffer []>
    @type memory
    flush_mode interval
    flush_interval 0.1
  </buffer>
</match>`;

describe('real senders, through grep into a file', () => {
  let flt, port;
  before(async () => (flt = await Flt.start(pipeline((port = await freePort())))));
  after(async () => expect(await flt.stop()).to.equal(0));

  async function expectInOrder(ident, texts) {
    const found = () => flt.lines('out').filter((line) => line.includes(`"ident":"${ident}"`) && line.endsWith('}'));
    await flt.until(`the messages of ${ident}`, () => found().length >= kept(texts).length);
    expect(found().map((line) => JSON.parse(line).message)).to.eql(kept(texts));
  }

  for (const flags of [
    '--udp --rfc3164',
    '--udp --rfc5424',
    '--tcp --rfc3164',
    '--tcp --rfc5424',
    '--tcp --rfc5424 --octet-count',
  ]) {
    it(`finds every message of logger ${flags}`, async () => {
      const [ident, texts, folder] = [flags.replaceAll(/\W/g, ''), numbered(200), tempFolder()];
      writeFiles(folder, { lines: `${texts.join('\n')}\n` });
      const target = ['-n', '127.0.0.1', '-P', String(port), '-p', 'local3.warning', '-t', ident];
      await run('logger', [...flags.split(' '), ...target, '-f', path.join(folder, 'lines')]);
      await expectInOrder(ident, texts);
    });
  }

  for (const framing of ['traditional', 'octet-counted']) {
    it(`finds every message that rsyslog forwards with ${framing} framing`, async () => {
      const [relayPort, texts] = [await freePort(), numbered(10_000)];
      const rsyslog = await startRsyslog(
        `module(load="imtcp")
        input(type="imtcp" address="127.0.0.1" port="${relayPort}")
        main_queue(queue.workerThreads="1")
        action(type="omfwd" target="127.0.0.1" port="${port}" protocol="tcp" TCP_Framing="${framing}")`,
        [relayPort],
      );
      await sendTcp(relayPort, texts.map((text) => `<156>Mar  5 08:00:01 h1 ${framing}[7]: ${text}\n`).join(''));
      await expectInOrder(framing, texts);
      await rsyslog.stop();
    });
  }
});

describe('the formats of real senders', () => {
  const driverOf = (text = '') => new InputDriver(SyslogInput).configure(`tag s\nport 0\nbind 127.0.0.1\n${text}`);
  const TEXT = 'user=bob said: [a] "b" é';

  for (const [template, tag] of [
    ['RSYSLOG_TraditionalForwardFormat', 's.local3.warn'],
    ['RSYSLOG_ForwardFormat', 's.local3.warn'],
    ['RSYSLOG_SyslogProtocol23Format', 's.local3.warn'],
    ['RSYSLOG_TraditionalFileFormat', 's.user.notice'],
    ['RSYSLOG_FileFormat', 's.user.notice'],
    ['RSYSLOG_SysklogdFileFormat', 's.user.notice'],
  ]) {
    it(`reads rsyslog's ${template}`, async () => {
      const [driver, relayPort] = [await driverOf(`${TCP}\nutc`), await freePort()];
      await driver.run({ timeout: 30 }, async () => {
        const rsyslog = await startRsyslog(
          `module(load="imtcp")
          input(type="imtcp" address="127.0.0.1" port="${relayPort}")
          if $programname == "app" then action(type="omfwd" target="127.0.0.1" port="${driver.port}" protocol="tcp" template="${template}")`,
          [relayPort],
        );
        await sendTcp(relayPort, `<156>Mar  5 08:00:01 h1 app[7]: ${TEXT}\n`);
        await driver.waitFor(() => driver.events.length > 0);
        await rsyslog.stop();
      });
      const [[seenTag, time, { message, ...fields }]] = driver.events;
      expect(seenTag).to.equal(tag);
      expect(String(time)).to.include('-03-05T08:00:01.');
      expect(fields).to.include({ host: 'h1', ident: 'app', pid: '7' });
      // In RFC 5424, rsyslog sends the space after the tag as part of the text.
      expect(message).to.equal(template.includes('23') ? ` ${TEXT}` : TEXT);
    });
  }

  for (const [kind, transport] of [
    ['SOCK_DGRAM', ''],
    ['SOCK_STREAM', TCP],
  ]) {
    it(`reads Python's SysLogHandler over ${kind}`, async () => {
      const script = `
import logging, logging.handlers, socket, sys
handler = logging.handlers.SysLogHandler(('127.0.0.1', int(sys.argv[1])), socktype=socket.${kind})
log = logging.getLogger()
log.addHandler(handler)
log.warning(sys.argv[2])
handler.ident = 'shop: '
log.error('sold out')`;
      const driver = await driverOf(transport);
      await driver.run({ expectRecords: 2 }, () => run('python3', ['-c', script, String(driver.port), TEXT]));
      expect(driver.events.map(([tag, , record]) => [tag, record])).to.eql([
        ['s.user.warn', { host: '127.0.0.1', message: TEXT }],
        ['s.user.err', { host: '127.0.0.1', ident: 'shop', message: 'sold out' }],
      ]);
    });
  }
});
