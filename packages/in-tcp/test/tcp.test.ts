import { once } from 'node:events';
import net from 'node:net';
import { expect } from 'chai';
import { checkContract, InputDriver } from '@flt/core/test';
import { sendTcp } from '../../../test-support/index.js';
import TcpInput from '../src/index.js';

const BASE = 'tag app\nport 0\nbind 127.0.0.1\n';
const parse = (type, more = '') => `<parse>\n@type ${type}\n${more}\n</parse>\n`;
const security = (...clients) =>
  `${parse('none')}<security>\n${clients.map((line) => `<client>\n${line}\n</client>\n`).join('')}</security>`;
const driverOf = (text) => new InputDriver(TcpInput).configure(BASE + text);
const refusal = (text) =>
  driverOf(text).then(
    () => 'accepted',
    (error) => error.message,
  );

describe('the TCP input', () => {
  it('keeps the contract', () => checkContract(InputDriver, TcpInput, BASE + parse('none')));

  it('sends bad and oversized lines to @ERROR, and loses no other', async () => {
    const driver = await driverOf(`message_length_limit 20\nsource_address_key peer\nformat json`);
    const lines = `\ufeff{"a":1}\r\n\nbroken\n{"a":"${'x'.repeat(50)}"}\n{"a":2}`;
    await driver.run({ expectRecords: 2 }, () => sendTcp(driver.port, lines));
    expect(driver.records).to.eql([1, 2].map((a) => ({ a, peer: '127.0.0.1' })));
    expect(driver.errorEvents[0][2]).to.eql({ message: 'broken', peer: '127.0.0.1' });
    expect(driver.errorEvents[1][3].message).to.include('limit of 20 bytes');
  });

  it('extracts the tag, and the time where the parser gives none', async () => {
    const extract = '<extract>\ntag_key to\ntime_key at\ntime_type unixtime\n</extract>';
    const driver = await driverOf(parse('json', 'estimate_current_event false') + extract);
    driver.instance.simulate(['{"to":"other","at":1700000000,"a":1}', '{"at":"never"}']);
    expect(driver.events.map(([tag, time, record]) => [tag, time.seconds, record])).to.eql([
      ['other', 1700000000, { a: 1 }],
    ]);
    expect(driver.errorEvents.map(([, , record]) => record)).to.eql([{ at: 'never' }]);
  });

  it('keeps the multiline events of two connections apart', async () => {
    const driver = await driverOf(parse('multiline', 'format_firstline /^#/\nformat1 /^#(?<text>.*)/'));
    await driver.run({ expectRecords: 3 }, async () => {
      const first = net.connect(driver.port, '127.0.0.1').resume();
      first.write('#a\n#b\n');
      await driver.waitFor(() => driver.events.length === 1);
      await sendTcp(driver.port, '#c\nd\n');
      await driver.waitFor(() => driver.events.length === 2);
      first.end('e\n');
    });
    expect(driver.records.map(({ text }) => text)).to.eql(['a', 'c\nd', 'b\ne']);
  });

  for (const client of ['host 127.0.0.1', 'network 127.0.0.0/8', 'network 127.0.0.0/255.255.255.0']) {
    it(`admits a client by ${client}`, async () => {
      const driver = await driverOf(security('network 2001:db8::/32', client));
      await driver.run({ expectRecords: 1 }, () => sendTcp(driver.port, 'a\n'));
      expect(driver.records).to.eql([{ message: 'a' }]);
    });
  }

  it('reads nothing from a client that is not listed', async () => {
    const driver = await driverOf(security('network 192.0.2.0/24'));
    await driver.run(() => once(net.connect(driver.port, '127.0.0.1').end('a\n').resume(), 'close').catch(() => {}));
    expect(driver.events).to.eql([]);
    expect(driver.counters.occurrences.client_refused).to.equal(1);
  });

  it('refuses a configuration that cannot work', async () => {
    expect(await refusal('')).to.include('<parse> section');
    expect(await refusal(security())).to.include('at least one <client>');
    expect(await refusal(security('host 127.0.0.1\nnetwork 127.0.0.0/8'))).to.include('not both');
    expect(await refusal(security('network 192.0.2.0/33'))).to.include("'192.0.2.0/33' is not valid");
    expect(await refusal(`encoding klingon\n${parse('none')}`)).to.include('unknown encoding');
  });
});
