import { once } from 'node:events';
import { expect } from 'chai';
import { Section } from '@flt/core';
import { PluginHost, SocketPool } from '@flt/core/host';
import { freePort, until } from '../../../test-support/index.js';
import { TcpListener } from '../src/index.js';
import { connect, tcpDriver, textOf } from './support.js';

const written = (socket, text) => new Promise((resolve) => socket.write(text, resolve));

describe('TcpListener', () => {
  it('reads no more from a connection until the outputs have room', async () => {
    const driver = await tcpDriver();
    await driver.run(async () => {
      const release = driver.router.pushBack();
      const client = connect(driver.port);
      await written(client, 'a');
      await driver.waitFor(() => textOf(driver) === 'a');
      await written(client, 'b');
      // The other connection's read shows that the sockets have been polled since.
      await written(connect(driver.port), 'c');
      await driver.waitFor(() => textOf(driver).includes('c'));
      expect(textOf(driver)).to.equal('ac');
      release();
      await driver.waitFor(() => textOf(driver) === 'acb');
    });
  });

  it('hands in, at a stop, what backpressure had left unread', async () => {
    const driver = await tcpDriver();
    driver.router.pushBack();
    const text = 'x'.repeat(100_000);
    await driver.run(async () => {
      const client = connect(driver.port);
      await written(client, 'a');
      await driver.waitFor(() => textOf(driver) === 'a');
      await written(client, text);
    });
    expect(textOf(driver)).to.equal(`a${text}(end)`);
  });

  it('hands in what was read before a reset', async () => {
    const driver = await tcpDriver();
    driver.router.pushBack();
    await driver.run(async () => {
      const client = connect(driver.port);
      await written(client, 'a');
      await driver.waitFor(() => textOf(driver) === 'a');
      await written(client, 'b');
      await written(connect(driver.port), 'c');
      await driver.waitFor(() => textOf(driver) === 'ac');
      client.resetAndDestroy();
      await driver.waitFor(() => textOf(driver).includes('(end)'));
      expect(textOf(driver)).to.equal('acb(end)');
    });
  });

  for (const ending of ['the peer has closed its side', 'the listener stops']) {
    it(`sends the replies that it owes when ${ending}`, async () => {
      const handlerOf = (router) => (connection) => {
        let reply;
        return {
          data() {
            reply = router
              .batch(() => router.emit('a', 0, {}))
              .commit()
              .then(() => connection.write('ack'));
          },
          end: () => release(),
          settle: () => reply,
        };
      };
      const driver = await tcpDriver({ handlerOf });
      const release = driver.router.holdCommits();
      let client;
      await driver.run({ expectRecords: 1 }, async () => {
        client = connect(driver.port);
        if (ending.includes('peer')) await client.end('a').gone;
        else client.write('a');
      });
      await client.gone;
      expect(client.received).to.equal('ack');
    });
  }

  it('closes only the connection whose handler throws', async () => {
    const handlerOf = (router) => () => ({ data: (bytes) => router.emit('a', 0, JSON.parse(bytes)) });
    const driver = await tcpDriver({ handlerOf });
    await driver.run({ expectRecords: 1 }, async () => {
      const [good, bad] = [connect(driver.port), connect(driver.port)];
      bad.write('broken');
      await bad.gone;
      good.write('{"a":1}');
    });
    expect(driver.counters.occurrences.connection_failed).to.equal(1);
  });

  it('refuses connections beyond the limit, until one has closed', async () => {
    const driver = await tcpDriver({ maxConnections: 1 });
    await driver.run(async () => {
      const first = connect(driver.port);
      await once(first, 'connect');
      await connect(driver.port).gone;
      await first.end().gone;
      await until('a free place', async () => (await connect(driver.port).end('b').gone, textOf(driver).includes('b')));
    });
    expect(driver.logs.join()).to.include('refused a connection: 1 are open');
  });

  it('hands a connection, with its unused bytes, from one listener to the next', async () => {
    const sockets = new SocketPool(() => {});
    const address = { bind: '127.0.0.1', port: await freePort(), protocol: 'lines' };
    const lines = [];
    const listen = async (generation) => {
      const environment = { sockets, claims: new Map(), logLevel: () => 'fatal' };
      const host = new PluginHost(environment, 'in', new Section('source'), {});
      const listener = await TcpListener.create(host, address);
      await listener.start(() => {
        let held = '';
        return {
          data(bytes) {
            const parts = (held + bytes).split('\n');
            held = parts.pop();
            lines.push(...parts.map((line) => `${generation}:${line}`));
          },
          end: () => lines.push(`${generation}:end`),
          rest: () => Buffer.from(held),
        };
      });
      return listener;
    };
    let listener = await listen(0);
    const client = connect(address.port);
    client.write('whole\nhalf');
    for (let generation = 1; generation <= 15; generation++) {
      await until('a line', () => lines.length === generation);
      sockets.wanted = new Map([[`tcp 127.0.0.1:${address.port}`, 'lines']]);
      await listener.stop();
      await written(client, `-${generation}\nhalf`);
      listener = await listen(generation);
      sockets.closeIdle();
    }
    await listener.stop();
    const joined = Array.from({ length: 15 }, (_, index) => `${index + 1}:half-${index + 1}`);
    expect(lines).to.eql(['0:whole', ...joined, '15:end']);
  });
});
