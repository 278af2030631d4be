import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import { expect } from 'chai';
import fc from 'fast-check';
import { checkContract, InputDriver } from '@flt/core/test';
import { makeCertificates, sendTcp, sendUdp } from '../../../test-support/index.js';
import SyslogInput from '../src/index.js';

const BASE = 'tag s\nport 0\nbind 127.0.0.1\n';
const TCP = '<transport tcp>\n</transport>\n';
const HEADER = '<14>Mar  5 08:00:01 h1 app: ';

const driverOf = (text = '') => new InputDriver(SyslogInput).configure(BASE + text);
const messagesOf = (driver) => driver.records.map(({ message }) => message);
const refusal = (text) =>
  driverOf(text).then(
    () => 'accepted',
    (error) => error.message,
  );

describe('the syslog input', () => {
  it('keeps the contract', async () => {
    await checkContract(InputDriver, SyslogInput, BASE);
    await checkContract(InputDriver, SyslogInput, BASE + TCP);
  });

  it('makes one event of any datagram, with its text', async () => {
    const start = fc.constantFrom('', '<14>', HEADER, '<14>1 2024-03-05T08:00:01Z h a - - ', '<14>4: *Mar  5 08:00:01');
    const samples = fc.sample(fc.tuple(start, fc.uint8Array({ maxLength: 40 }), fc.uint8Array()), {
      seed: 514,
      numRuns: 600,
    });
    const driver = await driverOf();
    await driver.run(async () => {
      for (const [index, [header, before, after]] of samples.entries()) {
        await sendUdp(
          driver.port,
          Buffer.concat([Buffer.from(header), before, Buffer.from(`word${index}word`), after]),
        );
        if (index % 50 === 49) await driver.waitFor(() => driver.events.length > index);
      }
    });
    expect(driver.events).to.have.length(samples.length);
    driver.records.forEach((record, index) => expect(Object.values(record).join()).to.include(`word${index}word`));
  });

  it('cuts a datagram only at message_length_limit, and counts it', async () => {
    const driver = await driverOf('message_length_limit 32');
    await driver.run({ expectRecords: 2 }, () => sendUdp(driver.port, `${HEADER}abcd`, `${HEADER}abc€`));
    expect(messagesOf(driver)).to.eql(['abcd', 'abc']);
    expect(driver.counters.occurrences.message_cut).to.equal(1);
  });

  it('passes over an octet count in a datagram only where it is right', async () => {
    const driver = await driverOf();
    await driver.run({ expectRecords: 2 }, () => sendUdp(driver.port, '5 <11>a', '6 <11>a'));
    expect(driver.events.map(([tag, , { message }]) => [tag, message])).to.eql([
      ['s.user.err', 'a'],
      ['s.user.notice', '6 <11>a'],
    ]);
  });

  it('cuts a TCP message at 1 MiB, says so, and reads on', async () => {
    const driver = await driverOf(`message_length_limit 2048\n${TCP}`);
    await driver.run({ expectRecords: 2 }, () => sendTcp(driver.port, `${HEADER}${'x'.repeat(3e6)}\n${HEADER}next\n`));
    expect(messagesOf(driver).map((message) => message.length)).to.eql([2 ** 20 - HEADER.length, 4]);
    expect(driver.logs.join()).to.include('cut to the limit of 1048576 bytes');
  });

  for (const [encoding, hex, text] of [
    ['ISO-8859-1', '636166e9', 'café'],
    ['Shift_JIS', '955c8ea6', '表示'],
    ['ISO-2022-JP', '1b2442467c1b2842', '日'],
  ]) {
    it(`reads ${encoding} over UDP and TCP`, async () => {
      const bytes = Buffer.concat([Buffer.from(HEADER), Buffer.from(hex, 'hex'), Buffer.from('\n')]);
      for (const [transport, send] of [
        ['', sendUdp],
        [TCP, sendTcp],
      ]) {
        const driver = await driverOf(`encoding ${encoding}\n${transport}`);
        await driver.run({ expectRecords: 1 }, () => send(driver.port, bytes));
        expect(messagesOf(driver)).to.eql([text]);
      }
    });
  }

  it('listens on IPv6', async function () {
    const socket = dgram.createSocket('udp6').bind(0, '::1');
    const hasIpv6 = await once(socket, 'listening').then(
      () => true,
      () => false,
    );
    try {
      if (!hasIpv6) this.skip();
      const driver = await new InputDriver(SyslogInput).configure('tag s\nport 0\nbind ::1');
      await driver.run({ expectRecords: 1 }, () => socket.send('<14>a b', driver.port, '::1'));
      expect(driver.records).to.eql([{ host: '::1', message: 'a b' }]);
    } finally {
      socket.close();
    }
  });

  it('speaks TLS, also beside an old protocol_type', async () => {
    const { ca, server } = await makeCertificates();
    const files = `cert_path ${server.certPath}\nprivate_key_path ${server.keyPath}`;
    const driver = await driverOf(`protocol_type tcp\n<transport tls>\n${files}\n</transport>`);
    await driver.run({ expectRecords: 2 }, () => {
      tls.connect({ host: '127.0.0.1', port: driver.port, ca: ca.cert }).end(`29 ${HEADER}a${HEADER}b`).resume();
    });
    expect(messagesOf(driver)).to.eql(['a', 'b']);
  });

  it('hands in an unfinished message when it stops', async () => {
    const driver = await driverOf(TCP);
    await driver.run({ expectRecords: 1 }, () => {
      net.connect(driver.port, '127.0.0.1').resume().write(`${HEADER}whole\n${HEADER}half`);
    });
    expect(messagesOf(driver)).to.eql(['whole', 'half']);
  });

  it('sends what another parser cannot read to @ERROR, or to the unmatched tag', async () => {
    const lines = ['<11>{"a":1}', '{"a":2}', '<11>broken'];
    const plain = await driverOf('format json');
    plain.instance.simulate(lines);
    expect(plain.events.map(([tag, , record]) => [tag, record])).to.eql([
      ['s.user.err', { a: 1 }],
      ['s.user.notice', { a: 2 }],
    ]);
    expect(plain.errorEvents.map(([tag, , record]) => [tag, record])).to.eql([
      ['s.user.err', { message: '<11>broken' }],
    ]);
    const unmatched = await driverOf('format json\nemit_unmatched_lines true');
    unmatched.instance.simulate(lines);
    expect(unmatched.records).to.eql([{ a: 1 }, { unmatched_line: '{"a":2}' }, { unmatched_line: '<11>broken' }]);
  });

  it('refuses settings that contradict each other', async () => {
    expect(await refusal('include_source_host true\nsource_address_key a')).to.include('either source_address_key');
    expect(await refusal('source_hostname_key a\nresolve_hostname false')).to.include('resolve_hostname must be true');
    expect(await refusal('send_keepalive_packet true')).to.include('needs <transport tcp>');
    expect(await refusal(`path /tmp/s\n${TCP}`)).to.include('cannot speak tcp');
    expect(await refusal('encoding UTF-16LE')).to.include('extends ASCII');
    expect(await refusal('encoding klingon')).to.include("unknown encoding 'klingon'");
  });
});
