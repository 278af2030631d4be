import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { freePort, readLines, startRsyslog, tempFolder, until, type Child } from '../../../test-support/index.js';
import SysLogger, { type Options } from '../src/index.js';
import { runScript, sent } from './servers.js';

const numbers = (count: number) => Array.from({ length: count }, (_, n) => String(n));

describe('syslog-client with a real rsyslog', () => {
  let folder: string, socket: string, port: number, rsyslog: Child;

  async function start() {
    fs.rmSync(socket, { force: true });
    rsyslog = await startRsyslog(
      `global(parser.escapeControlCharactersOnReceive="off")
       module(load="imudp")
       module(load="imtcp")
       module(load="imuxsock" SysSock.Use="off")
       input(type="imudp" address="127.0.0.1" port="${port}" rcvbufSize="1m")
       input(type="imtcp" address="127.0.0.1" port="${port}")
       input(type="imuxsock" socket="${socket}" useSpecialParser="off" parseHostname="on")
       template(name="json" type="list" option.jsonf="on") {
         ${['inputname', 'hostname', 'programname', 'procid', 'pri-text', 'msgid', 'structured-data', 'msg']
           .map((name) => `property(outname="${name}" name="${name}" format="jsonf")`)
           .join('\n')}
       }
       action(type="omfile" file="${folder}/out" template="json")`,
      [port],
      folder,
    );
    await rsyslog.until('its socket', () => fs.existsSync(socket));
  }

  function received(tag: string, count: number) {
    return until(`${count} messages tagged ${tag}`, () => {
      const records = readLines(path.join(folder, 'out')).map((line) => JSON.parse(line));
      const tagged = records.filter((record) => record.programname === tag);
      return tagged.length >= count && tagged;
    });
  }

  before(async () => {
    folder = tempFolder();
    socket = path.join(folder, 'log.sock');
    port = await freePort();
    await start();
  });
  after(() => rsyslog.stop());

  it('is understood over UDP, TCP and a Unix socket, side by side', async () => {
    const inputs: Record<string, Options> = { imudp: {}, imtcp: { transport: 'TCP' }, imuxsock: { path: socket } };
    const loggers = Object.entries(inputs).map(
      ([tag, options]) => new SysLogger({ port, tag, hostname: 'web1', facility: 'local2', ...options }),
    );
    for (const n of numbers(50)) for (const logger of loggers) logger.warn('größe %s', n);
    expect(await Promise.all(loggers.map((logger) => logger.close()))).to.deep.equal([true, true, true]);
    for (const inputname of Object.keys(inputs)) {
      const records = await received(inputname, 50);
      expect(records.map(({ msg }) => msg)).to.deep.equal(numbers(50).map((n) => `größe ${n}`));
      expect(records[0]).to.include({
        inputname,
        hostname: 'web1',
        procid: `${process.pid}`,
        'pri-text': 'local2.warning',
      });
    }
  });

  it('has its structured data parsed, and its newlines kept by octet counting', async () => {
    const logger = new SysLogger({
      port,
      tag: 'modern',
      transport: 'TCP',
      format: 'rfc5424',
      framing: 'octet-counting',
    });
    logger.send('one\n<0>two', 'crit', { msgid: 'ID7', structuredData: { 'x@32473': { q: 'a"]' } } });
    await logger.close();
    const [record] = await received('modern', 1);
    expect(record).to.include({ msgid: 'ID7', 'structured-data': '[x@32473 q="a\\"\\]"]', msg: 'one\n<0>two' });
  });

  it('waits for a Unix socket that is full, and loses nothing', async () => {
    const logger = new SysLogger({ path: socket, tag: 'burst' });
    rsyslog.signal('SIGSTOP');
    try {
      for (const n of numbers(5000)) logger.log(n);
      expect(await logger.flush(0)).to.equal(false);
    } finally {
      rsyslog.signal('SIGCONT');
    }
    expect(await logger.flush(30_000)).to.equal(true);
    expect((await received('burst', 5000)).map(({ msg }) => msg)).to.have.members(numbers(5000));
  });

  it('lets a script that logs once to a Unix socket end', async () => {
    const child = await runScript(`new SysLogger({ path: ${JSON.stringify(socket)}, tag: 'once' }).log('bye');`);
    expect(child.status).to.equal(0);
    expect((await received('once', 1))[0].msg).to.equal('bye');
  });

  it('names a Unix socket that is missing', async () => {
    const { error } = await sent(new SysLogger({ path: `${socket}.missing` }), 'x');
    expect(error).to.include({ code: 'ENOENT', message: `cannot log to ${socket}.missing: ENOENT` });
  });

  it('goes back to UDP when its path is taken away', async () => {
    new SysLogger({ port, path: socket, tag: 'back' }).setPath().log('x');
    expect((await received('back', 1))[0].inputname).to.equal('imudp');
  });

  it('carries on after rsyslog restarts', async () => {
    const tcp = new SysLogger({ port, transport: 'TCP', tag: 'again', onError() {} });
    const unix = new SysLogger({ path: socket, tag: 'again' });
    tcp.log('tcp before');
    unix.log('unix before');
    await received('again', 2);
    await rsyslog.stop();
    tcp.log('tcp meanwhile');
    await start();
    unix.log('unix after');
    expect(await tcp.close(30_000)).to.equal(true);
    const texts = (await received('again', 4)).map(({ msg }) => msg);
    expect(texts).to.have.members(['tcp before', 'unix before', 'tcp meanwhile', 'unix after']);
  });
});
