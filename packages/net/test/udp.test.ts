import { spawnSync } from 'node:child_process';
import dgram from 'node:dgram';
import { once } from 'node:events';
import path from 'node:path';
import { expect } from 'chai';
import { InputDriver } from '@flt/core/test';
import { sendUdp, tempFolder, writeFiles } from '../../../test-support/index.js';
import { DatagramQueue, UdpListener } from '../src/index.js';
import { ReverseDns } from '../src/reverse-dns.js';
import { inputOf, LOCAL, textOf } from './support.js';

function udpDriver(options = {}) {
  const handlerOf = (router) => (bytes, sender) => router.emit(sender.hostname, 0, { text: bytes.toString() });
  return new InputDriver(inputOf((host) => new UdpListener(host, { ...LOCAL, ...options }), handlerOf)).configure();
}

describe('UdpListener', () => {
  it('holds datagrams while the outputs are full, and hands them in at a stop', async () => {
    const driver = await udpDriver();
    driver.router.pushBack();
    await driver.run(async () => {
      await sendUdp(driver.port, 'a');
      await driver.waitFor(() => textOf(driver) === 'a');
      await sendUdp(driver.port, 'b', 'c');
      expect(textOf(driver)).to.equal('a');
    });
    expect(textOf(driver)).to.equal('abc');
  });

  it('says what buffer it was granted, and accounts for all that the kernel drops', async function () {
    if (process.platform !== 'linux') this.skip();
    const driver = await udpDriver({ receiveBufferBytes: 4096 });
    await driver.run(() => {
      // This process reads nothing while the other one sends.
      const script = `const s = require('dgram').createSocket('udp4'); let n = 200;
        const send = () => (n-- ? s.send('x', ${driver.port}, '127.0.0.1', send) : s.close()); send();`;
      spawnSync(process.execPath, ['-e', script]);
    });
    expect(driver.logs.join()).to.include('holds 4096 bytes of the 4096');
    expect(driver.events.length).to.be.within(1, 199);
    expect(driver.events.length + driver.counters.dropped.udp_receive_buffer_full).to.equal(200);
  });

  it('keeps the order of a sender whose name it looks up', async () => {
    const driver = await udpDriver({ resolveHostnames: true });
    await driver.run({ expectRecords: 26 }, () => sendUdp(driver.port, ...'abcdefghijklmnopqrstuvwxyz'));
    expect(textOf(driver)).to.equal('abcdefghijklmnopqrstuvwxyz');
    expect(driver.events[0][0]).to.include('localhost');
  });
});

describe('DatagramQueue', () => {
  it('drops and counts what is beyond its limit', async () => {
    const driver = await udpDriver();
    let handled = 0;
    const queue = new DatagramQueue(driver.instance.host, () => handled++);
    const datagram = Buffer.alloc(32 * 1024);
    for (let count = 0; count < 1030; count++) queue.add(datagram, {});
    queue.flush();
    expect([handled, driver.counters.dropped.input_queue_full]).to.eql([1024, 6]);
  });
});

describe('ReverseDns', () => {
  /** Knows 192.0.2.1 as `one.example`, and never answers for another address. */
  async function startServer() {
    const server = dgram.createSocket('udp4').bind(0, '127.0.0.1');
    server.answers = 0;
    server.on('message', (query, from) => {
      if (query.toString('latin1', 12, 14) !== '\x011') return;
      const question = query.subarray(12, query.indexOf(0, 12) + 5);
      const name = Buffer.from('\x03one\x07example\0');
      const header = Buffer.concat([query.subarray(0, 2), Buffer.from('81800001000100000000', 'hex')]);
      const answer = Buffer.concat([Buffer.from('c00c000c00010000003c00', 'hex'), Buffer.of(name.length), name]);
      server.answers++;
      server.send(Buffer.concat([header, question, answer]), from.port, from.address);
    });
    await once(server, 'listening');
    return server;
  }

  it('asks once for an address, and lets no dead lookup hold up another', async () => {
    const server = await startServer();
    const folder = tempFolder();
    writeFiles(folder, { hosts: '# 192.0.2.1 wrong\n192.0.2.3\tthree three.example\n' });
    const names = new ReverseDns({
      servers: [`127.0.0.1:${server.address().port}`],
      hostsFile: path.join(folder, 'hosts'),
    });
    try {
      const dead = [20, 21, 22, 23, 24, 25].map((last) => names.nameOf(`192.0.2.${last}`));
      expect(await Promise.race([names.nameOf('192.0.2.1'), ...dead])).to.equal('one.example');
      expect(names.nameOf('192.0.2.1')).to.equal('one.example');
      expect(server.answers).to.equal(1);
      expect(await names.nameOf('192.0.2.3')).to.equal('three');
      names.close();
      expect(await dead[0]).to.equal('192.0.2.20');
    } finally {
      server.close();
    }
  });
});
