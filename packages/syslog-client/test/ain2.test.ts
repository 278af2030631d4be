import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { format } from 'node:util';
import { expect } from 'chai';
import SysLogger from '../src/index.js';
import { priorityOf, sent, textOf, udpServer } from './servers.js';

describe('syslog-client as a replacement for ain2', () => {
  let server: Awaited<ReturnType<typeof udpServer>>;
  let logger: SysLogger;
  beforeEach(async () => {
    server = await udpServer();
    logger = new SysLogger({ port: server.port, tag: 'app', hostname: 'web1' });
  });

  it('sends the same bytes as the real ain2', async () => {
    const Ain2 = createRequire(import.meta.url)('ain2');
    const options = { port: server.port, tag: 'app', hostname: 'web1', facility: 'local3' } as const;
    const play = async (client: any) => {
      client.getDate = () => '2024-03-05T10:00:00.000Z';
      client.log('%s has %d items: %j', 'cart', 3, { a: 1 }, 'extra', { b: [2] });
      client.info('größe 日本語');
      client.warn('two\nlines');
      client.error({ code: 7 });
      client.debug('');
      client.dir({ deep: { er: true } });
      client.assert(false, 'broke at %d', 4);
      client.send('100% as it is %s', 'alert');
      client.send('by number', 2);
      return server.take(9);
    };
    const expected = await play(new Ain2(options));
    expect(expected[1]).to.equal(`<158>2024-03-05T10:00:00.000Z web1 app[${process.pid}]:größe 日本語`);
    expect(await play(new SysLogger(options))).to.deep.equal(expected);
  });

  it('has the defaults of ain2, and the name of the script as its tag', () => {
    const defaults = { facility: 1, hostname: os.hostname(), address: '127.0.0.1', port: 514, transport: 'UDP' };
    expect(new SysLogger()).to.include({ ...defaults, path: '', tag: path.basename(process.argv[1]) });
  });

  it('dates a message with the present time', async () => {
    const before = Date.now();
    logger.log('now');
    const after = Date.now();
    const [message] = await server.take();
    expect(Date.parse(/^<13>(\S+Z) web1 /.exec(message)![1])).to.be.within(before, after);
  });

  it('formats as the console does', async () => {
    const args = ['%o %i%% %f', [1], 2.5, '3.5', 4n, Symbol('s'), new Map([[1, 2]])];
    logger.log(...args);
    expect(textOf((await server.take())[0])).to.equal(format(...args));
  });

  it('gives each console method its severity', async () => {
    logger.time('job');
    logger.timeLog('job', 'half');
    logger.timeEnd('job');
    logger.timeEnd('job');
    logger.assert(true, 'never');
    logger.assert(0);
    (function caller() {
      logger.trace('step %d', 1);
    })();
    logger.count();
    logger.count();
    logger.group('title');
    logger.groupEnd();
    logger.table([{ a: 1 }]);
    const messages = await server.take(9);
    expect(messages.map((message) => priorityOf(message) - 8)).to.deep.equal([5, 5, 4, 3, 3, 5, 5, 5, 5]);
    const patterns = [/^job: \d+ms half$/, /^job: \d+ms$/, /^No such timer: 'job'$/, /^Assertion failed$/];
    patterns.push(/^Trace: step 1\n {4}at caller /, /^default: 1$/, /^default: 2$/, /^title$/, /│ 0 +│ 1 +│/);
    patterns.forEach((pattern, index) => expect(textOf(messages[index])).to.match(pattern));
  });

  it('keeps its console methods working when they are passed around', async () => {
    const { error } = logger;
    error('detached');
    expect((await server.take()).map(textOf)).to.deep.equal(['detached']);
  });

  it('sends a notice unless told a severity that it knows', async () => {
    for (const severity of [undefined, 'nonsense', 99, 'emerg', 0, 'WARNING', 'error'])
      logger.send('x', severity as any);
    expect((await server.take(7)).map(priorityOf)).to.deep.equal([13, 13, 13, 8, 8, 12, 11]);
  });

  it('takes a facility by name or number, kern included', async () => {
    for (const facility of ['kern', 0, 'daemon', 3, 'authpriv', 'local7', undefined] as const) {
      logger.setFacility(facility).log('x');
    }
    expect((await server.take(7)).map((message) => priorityOf(message) >> 3)).to.deep.equal([0, 0, 3, 3, 10, 23, 1]);
  });

  it('changes only the keys given to set, and chains', () => {
    expect(logger.set({ facility: 'mail' }).set({}).set()).to.equal(logger);
    expect(logger).to.include({ facility: 2, tag: 'app', hostname: 'web1', port: server.port });
    const chained = logger.setTag('t').setHostname('h').setPort('5140').setAddress('::1').setTransport('tcp');
    expect(chained)
      .to.equal(logger)
      .and.include({ tag: 't', hostname: 'h', port: 5140, address: '::1', transport: 'TCP' });
  });

  it('refuses a bad option by name', () => {
    expect(() => logger.set({ facility: 'demon' as any })).to.throw(/facility must be one of kern, .* not 'demon'/);
    expect(() => logger.setFacility(24)).to.throw('facility must be a whole number from 0 to 23');
    expect(() => logger.setPort(70_000)).to.throw('port must be');
    expect(() => logger.setTransport('smtp' as any)).to.throw('transport must be one of UDP, TCP, TLS, unix_dgram');
    expect(() => logger.setMessageComposer('x' as any)).to.throw('messageComposer must be a function');
  });

  it('follows a port that is assigned directly', async () => {
    const other = await udpServer();
    logger.log('first');
    logger.port = other.port;
    logger.log('second');
    expect([...(await server.take()), ...(await other.take())].map(textOf)).to.deep.equal(['first', 'second']);
  });

  it('has one shared instance', () => {
    expect(SysLogger.getInstance()).to.be.instanceOf(SysLogger).and.equal(SysLogger.getInstance());
  });

  it('calls a composer with the logger as this', async () => {
    logger.setMessageComposer(function (message, severity) {
      return Buffer.from(`<${this.facility * 8 + severity}>${this.getDate().length} ${message}`);
    });
    logger.warn('own');
    logger.setMessageComposer().warn('usual');
    const [own, usual] = await server.take(2);
    expect(own).to.equal('<12>24 own');
    expect(usual).to.match(/ web1 app\[\d+\]:usual$/);
  });

  it('lends its composer to one that wraps it, and to a transport that is a function', async () => {
    const usual = logger.composerFunction;
    logger.setMessageComposer(function (message, severity) {
      return usual.call(this, `[7] ${message}`, severity);
    });
    logger.info('wrapped');
    expect((await server.take())[0]).to.match(/^<14>\S+ web1 app\[\d+\]:\[7\] wrapped$/);

    const composed: string[] = [];
    logger.setMessageComposer().setTransport(function (message, severity) {
      composed.push(String(this.composerFunction(message, severity)));
    });
    logger.warn('own way');
    expect(composed.join()).to.match(/^<12>\S+ web1 app\[\d+\]:own way$/);
  });

  it('uses a default composer that is replaced after the logger was made', async () => {
    logger.composeSyslogMessage = (message, severity) => Buffer.from(`${severity} ${message}`);
    logger.error('replaced');
    expect(await server.take()).to.deep.equal(['3 replaced']);
  });

  it("has every method of Node's console, and sends nothing for those of the inspector", async () => {
    // These two are V8's own, and Node does not document them.
    const documented = Object.keys(console).filter((name) => !['context', 'createTask'].includes(name));
    expect(documented.filter((name) => typeof logger[name] !== typeof console[name])).to.deep.equal([]);
    logger.profile('a');
    logger.timeStamp('a');
    logger.profileEnd('a');
    logger.log('only this');
    expect((await server.take()).map(textOf)).to.deep.equal(['only this']);
  });

  it('knows the number of each facility and severity', async () => {
    const numbers = (names: string, first: number) => names.split(' ').map((name, n) => [name, first + n] as const);
    const facilities = [
      ...numbers('kern user mail daemon auth syslog lpr news uucp', 0),
      ...numbers('local0 local1 local2 local3 local4 local5 local6 local7', 16),
    ];
    for (const [facility, code] of facilities) {
      logger.set({ facility: facility as any });
      expect(logger.facility, facility).to.equal(code);
    }
    for (const [severity, code] of numbers('emerg alert crit err warn notice info debug', 0)) {
      logger.send('x', severity as any);
      expect(priorityOf((await server.take())[0]), severity).to.equal(23 * 8 + code);
    }
  });

  it('hands messages to a transport that is a function', () => {
    const calls: unknown[] = [];
    logger.setTransport((message, severity) => calls.push([message, severity])).info('n=%d', 1);
    expect(calls).to.deep.equal([['n=1', 6]]);
  });

  it('calls a trailing callback later, with the bytes sent', async () => {
    let returned = false;
    const result = new Promise((done) => logger.info('n=%d', 1, (...args: unknown[]) => done([returned, ...args])));
    returned = true;
    const [message] = await server.take();
    expect(textOf(message)).to.equal('n=1');
    expect(await result).to.deep.equal([true, null, message.length]);
  });

  it('sends to a host name, in order', async () => {
    logger.setAddress('localhost');
    for (const n of [1, 2, 3]) logger.log(n);
    expect(await logger.flush()).to.equal(true);
    expect((await sent(logger, 4)).error).to.equal(null);
    expect((await server.take(4)).map(textOf)).to.deep.equal(['1', '2', '3', '4']);
  });

  it('sends over IPv6', async function () {
    const six = await udpServer('::1').catch(() => this.skip());
    logger.set({ address: '::1', port: six.port }).log('six');
    expect((await six.take()).map(textOf)).to.deep.equal(['six']);
  });
});
