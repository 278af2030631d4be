import dgram from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { freePort, tempFolder } from '../../../test-support/index.js';
import { Balancer } from '../src/balancer.js';
import { Health } from '../src/health.js';
import { server, startInput, startOutput, stopAll } from './peers.js';

const ACKS = 'require_ack_response true\n';

async function deliverEach(output, count) {
  for (let n = 0; n < count; n++) await output.deliver({ n });
}

/** A name server that answers every SRV question with one target, and every other with 127.0.0.1. */
async function startNameServer(portOfTarget) {
  const socket = dgram.createSocket('udp4').on('message', (query, { port, address }) => {
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const type = question.at(-3);
    const target = portOfTarget();
    const srv = Buffer.concat([Buffer.of(0, 0, 0, 0, target >> 8, target & 255), Buffer.from('\x03hub\x04test\0')]);
    const data = type === 33 ? srv : Buffer.of(127, 0, 0, 1);
    const header = Buffer.of(query[0], query[1], 0x81, 0x80, 0, 1, 0, 1, 0, 0, 0, 0);
    socket.send(
      [header, question, Buffer.of(0xc0, 12, 0, type, 0, 1, 0, 0, 0, 0, 0, data.length), data],
      port,
      address,
    );
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return socket.unref();
}

describe('out-forward servers', () => {
  afterEach(stopAll);

  it('shares chunks by weight, and gives none to a standby or a weight of 0', async () => {
    const settings = ['weight 60', 'weight 20', 'standby', 'weight 0'];
    const inputs = await Promise.all(settings.map(() => startInput()));
    const output = await startOutput(ACKS + inputs.map(({ port }, at) => server(port, settings[at])).join(''));
    await deliverEach(output, 12);
    expect(inputs.map(({ events }) => events.length)).to.deep.equal([9, 3, 0, 0]);
  });

  for (const type of ['transport', 'udp']) {
    it(`fails over to a standby, and returns, with ${type} heartbeats`, async () => {
      const port = await freePort();
      const standby = await startInput('', await freePort());
      const timing = `heartbeat_type ${type}\nheartbeat_interval 0.02\nhard_timeout 0.5\nrecover_wait 0.1\n`;
      const output = await startOutput(ACKS + timing + server(port, 'name main') + server(standby.port, 'standby'));
      await output.deliver({ n: 1 });
      await output.logged("detached forwarding server 'main'");
      const main = await startInput('', port);
      await output.logged("recovered forwarding server 'main'");
      await output.deliver({ n: 2 });
      expect([standby.records, main.records]).to.deep.equal([[{ n: 1 }], [{ n: 2 }]]);
    });
  }

  it('does not start if verify_connection_at_startup finds a server down', async () => {
    const text = `verify_connection_at_startup true\n${server(await freePort(), 'name main')}`;
    expect((await startOutput(text).catch((error) => error)).message).to.match(/'main'.*ECONNREFUSED/);
  });

  it('finds servers in a static list, by name', async () => {
    const input = await startInput();
    const list = `<service_discovery>\n@type static\n<service>\nhost localhost\nport ${input.port}\n</service>\n</service_discovery>`;
    await deliverEach(await startOutput(ACKS + list), 1);
    expect(input.events).to.have.length(1);
  });

  it('follows a file of servers, and keeps them while it is broken', async () => {
    const [first, second] = [await startInput(), await startInput()];
    const file = path.join(tempFolder(), 'servers.yaml');
    writeFileSync(file, `- host: 127.0.0.1\n  port: ${first.port}\n`);
    const output = await startOutput(`${ACKS}<service_discovery>\n@type file\npath ${file}\n</service_discovery>`);
    writeFileSync(file, '- host: 127.0.0.1\n');
    await output.logged('must have a host and a port');
    await deliverEach(output, 1);
    writeFileSync(file, JSON.stringify([{ host: '127.0.0.1', port: second.port }]));
    await output.logged('removing forwarding server');
    await deliverEach(output, 2);
    expect([first.events.length, second.events.length]).to.deep.equal([1, 2]);
  });

  it('follows SRV records', async () => {
    const [first, second] = [await startInput(), await startInput()];
    let target = first;
    const names = await startNameServer(() => target.port);
    const srv = `@type srv\nservice flt\nhostname hub.test\ninterval 0.05\ndns_server_host 127.0.0.1:${names.address().port}`;
    const output = await startOutput(`${ACKS}<service_discovery>\n${srv}\n</service_discovery>`);
    await deliverEach(output, 1);
    target = second;
    await output.logged('removing forwarding server');
    await deliverEach(output, 2);
    names.close();
    expect([first.events.length, second.events.length]).to.deep.equal([1, 2]);
  });

  it('puts as many standbys into service as make up for the lost weight', () => {
    const make = (name, weight, standby, isUp) => ({ name, weight, standby, isUp });
    const servers = [
      make('a', 20, false, false),
      make('b', 10, false, true),
      ...[...'xyz'].map((name) => make(name, 10, true, true)),
    ];
    const balancer = new Balancer();
    const orders = Array.from({ length: 3 }, () =>
      balancer
        .order(servers)
        .map(({ name }) => name)
        .join(''),
    );
    expect(orders.map((order) => order[0])).to.deep.equal(['b', 'x', 'y']);
    expect(orders.map((order) => order.slice(3))).to.deep.equal(['za', 'za', 'za']);
  });

  it("detaches and recovers after Fluentd's default times", () => {
    const defaults = {
      heartbeat_interval: 1,
      hard_timeout: 60,
      phi_failure_detector: true,
      phi_threshold: 16,
      recover_wait: 10,
    };
    const firstSecond = (holds) => [...Array(100).keys()].find(holds);
    const health = new Health(defaults, 0);
    expect(firstSecond((now) => health.suspicion(now))).to.equal(37);
    expect(firstSecond((now) => new Health({ ...defaults, phi_failure_detector: false }, 0).suspicion(now))).to.equal(
      61,
    );
    health.markDown();
    expect(firstSecond((now) => health.beat(100 + now))).to.equal(10);
  });
});
