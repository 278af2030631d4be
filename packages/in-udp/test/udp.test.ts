import { expect } from 'chai';
import { checkContract, InputDriver } from '@flt/core/test';
import { encodeMsgpack } from '@flt/formats';
import { sendUdp } from '../../../test-support/index.js';
import UdpInput from '../src/index.js';

const BASE = 'tag app\nport 0\nbind 127.0.0.1\n';

async function receive(text, expectRecords, ...datagrams) {
  const driver = await new InputDriver(UdpInput).configure(BASE + text);
  await driver.run({ expectRecords }, () => sendUdp(driver.port, ...datagrams));
  return driver;
}

describe('the UDP input', () => {
  it('keeps the contract', () => checkContract(InputDriver, UdpInput, `${BASE}format none`));

  it('keeps a large datagram whole', async () => {
    expect((await receive('format none', 1, 'x'.repeat(9000))).records[0].message).to.have.length(9000);
  });

  it('cuts at the limit, under its old name too, and counts it', async () => {
    const driver = await receive('format none\nbody_size_limit 4', 2, 'abcd', 'abcde');
    expect(driver.records).to.eql([{ message: 'abcd' }, { message: 'abcd' }]);
    expect(driver.counters.occurrences.message_cut).to.equal(1);
  });

  it('sends a bad datagram to @ERROR, and passes over a blank one', async () => {
    const driver = await receive('format json\nsource_address_key peer', 1, 'broken\n', '\r\n', '\ufeff{"a":1}');
    expect(driver.records).to.eql([{ a: 1, peer: '127.0.0.1' }]);
    expect(driver.errorEvents.map(([, , record]) => record)).to.eql([{ message: 'broken', peer: '127.0.0.1' }]);
  });

  it('does not take the last byte of MessagePack for a newline', async () => {
    expect((await receive('format msgpack', 1, encodeMsgpack({ a: 10 }))).records).to.eql([{ a: 10 }]);
  });

  it('reads another encoding', async () => {
    const driver = await receive('format none\nencoding ISO-8859-1', 1, Buffer.from('café\n', 'latin1'));
    expect(driver.records).to.eql([{ message: 'café' }]);
  });

  it('needs a parser', async () => {
    const error = await new InputDriver(UdpInput).configure(BASE).catch((error) => error);
    expect(error.message).to.include('<parse> section');
  });
});
