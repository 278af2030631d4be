import { expect } from 'chai';
import SysLogger, { type Options } from '../src/index.js';
import { udpServer } from './servers.js';

async function afterTime(options: Options, act: (logger: SysLogger) => void) {
  const server = await udpServer();
  act(new SysLogger({ port: server.port, format: 'rfc5424', tag: 'app', hostname: 'web1', ...options }));
  const [message] = await server.take();
  expect(message).to.match(/^<1\d>1 \d{4}-\d\d-\d\dT[\d:.]{12}Z /);
  return message.slice(message.indexOf('Z ') + 2).replace(` ${process.pid} `, ' PID ');
}

describe('syslog-client with RFC 5424', () => {
  it('writes a dash for what is not given', async () => {
    expect(await afterTime({}, (logger) => logger.info('hello'))).to.equal('web1 app PID - - hello');
  });

  it("adds a message's own id and elements to the logger's", async () => {
    const options = { msgid: 'ALL', structuredData: { origin: { ip: ['192.0.2.1', '192.0.2.2'] } } };
    const details = { msgid: 'PAID', structuredData: { 'order@32473': { id: 7, note: undefined, tags: { a: 1 } } } };
    expect(await afterTime(options, (logger) => logger.send('paid', 'info', details))).to.equal(
      String.raw`web1 app PID PAID [origin ip="192.0.2.1" ip="192.0.2.2"][order@32473 id="7" tags="{\"a\":1}"] paid`,
    );
  });

  it('lets no value pass for another field', async () => {
    const options = { hostname: 'web 1', tag: 'ü'.repeat(60), structuredData: { 'a] [b': { 'c="': '"] [d e="\\' } } };
    expect(await afterTime(options, (logger) => logger.info('text'))).to.equal(
      String.raw`web_1 ${'_'.repeat(48)} PID - [a__[b c__="\"\] [d e=\"\\"] text`,
    );
  });
});
