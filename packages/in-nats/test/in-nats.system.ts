import { EventTime } from '@flt/core';
import { checkContract, InputDriver } from '@flt/core/test';
import { encodeEvent, headersOf } from '@flt/nats-protocol';
import { expect } from 'chai';
import { until } from '../../../test-support/index.js';
import { NatsServer } from '../../../test-support/nats.js';
import NatsInput from '../src/index.js';

const TIME = new EventTime(1709632800, 123456789);
const line = (n) => encodeEvent('app.*', TIME, { n });

describe('in_nats with a server', () => {
  let server, connection, manager, stream;
  let streams = 0;
  before(async () => {
    server = await NatsServer.start('max_payload: 8192');
    ({ connection, manager } = await server.connect());
  });
  after(() => connection.close().then(() => server.kill()));
  beforeEach(async () => {
    stream = `s${streams++}`;
    await manager.streams.add({ name: stream, subjects: [`flt.${stream}.>`] });
  });

  const driver = (settings = '') =>
    new InputDriver(NatsInput).configure(`servers ${server.url}\nstream ${stream}\n${settings}`);
  const publish = (payload, version: string | null = '1', subject = 'events') =>
    manager.jetstream().publish(`flt.${stream}.${subject}`, payload, {
      headers: version ? headersOf({ 'Flt-Format': version }) : undefined,
    });
  const consumer = () => manager.consumers.info(stream, 'flt');
  const acknowledged = (count) =>
    until('the acks', async () => (await consumer().catch(() => {}))?.ack_floor.stream_seq === count);
  const setAside = (seq) => manager.streams.getMessage(`${stream}_unreadable`, { seq });

  it('keeps the plugin contract', () =>
    checkContract(InputDriver, NatsInput, `servers ${server.url}\nstream ${stream}`));

  it('creates a missing stream and its consumer, and keeps tags and nanoseconds', async () => {
    stream = 'fresh';
    const d = await driver('retention workqueue');
    await d.run({ expectRecords: 2 }, async () => {
      await until('the consumer', () => consumer().catch(() => {}));
      await publish(line(1) + line(2));
    });
    expect(d.events).to.eql([1, 2].map((n) => ['app.*', TIME, { n }]));
    await until('the queue to empty', async () => (await manager.streams.info(stream)).state.messages === 0);
  });

  for (const hold of ['holdCommits', 'pushBack']) {
    it(`reports progress under ${hold}, so that nothing goes to another collector`, async () => {
      const [held, other] = [await driver('ack_wait 2'), await driver()];
      const release = held.router[hold]();
      const answers = [];
      const listener = connection.subscribe(`$JS.ACK.${stream}.>`, { callback: (_, message) => answers.push(message) });
      const answersFor = (seq) =>
        answers.filter(({ subject }) => subject.split('.')[5] === `${seq}`).map((one) => one.string());
      for (const n of [1, 2]) await publish(line(n));
      await held.run(async () => {
        await until('both to be delivered', async () => (await consumer().catch(() => {}))?.delivered.stream_seq === 2);
        await other.run(() => until('more than ack_wait to pass', () => answersFor(2).length >= 5));
        expect(new Set(answersFor(2))).to.eql(new Set(['+WPI']));
        expect(held.events).to.have.length(hold === 'pushBack' ? 1 : 2);
        release();
        await acknowledged(2);
      });
      listener.unsubscribe();
      expect(other.events).to.eql([]);
      expect(held.records).to.eql([{ n: 1 }, { n: 2 }]);
    });
  }

  it('gets a message again whose commit failed', async () => {
    const d = await driver();
    d.router.commitError = new Error('disk full');
    await publish(line(1));
    await d.run(async () => {
      await d.waitFor(() => d.counters.occurrences.commit_failed > 0);
      d.router.commitError = undefined;
      d.events.length = 0;
      await acknowledged(1);
    });
    expect(d.records).to.eql([{ n: 1 }]);
  });

  it('gives back at shutdown what it has not emitted', async () => {
    for (const n of [1, 2, 3]) await publish(line(n));
    const [first, second] = [await driver('ack_wait 1h'), await driver()];
    first.router.pushBack();
    await first.run({ expectRecords: 1 }, () =>
      until('the delivery', async () => (await consumer().catch(() => {}))?.delivered.stream_seq === 3),
    );
    await second.run({ expectRecords: 2 });
    expect([first.records, second.records]).to.eql([[{ n: 1 }], [{ n: 2 }, { n: 3 }]]);
  });

  it("parses other publishers' messages", async () => {
    await publish('{"n":1,"time":1709632800}', null, 'shop');
    await publish('{"n":2}', null, 'other');
    await publish('\ufeff{"n":3}\n', null, 'shop');
    const d = await driver(`tag nats.*\nsubject flt.${stream}.shop\n<parse>\n@type json\n</parse>`);
    await d.run({ expectRecords: 2 });
    expect(d.events[0]).to.eql([`nats.flt.${stream}.shop`, new EventTime(1709632800), { n: 1 }]);
    expect(d.records[1]).to.eql({ n: 3 });
  });

  it('sets aside what it cannot read, and goes on', async () => {
    await publish(`${line(1)}broken\n${line(2)}`);
    await publish(line(3), '2');
    await publish(Buffer.alloc(8192, 0xff), null);
    await publish(line(4));
    const d = await driver();
    await d.run(() => acknowledged(4));
    expect(d.records).to.eql([{ n: 1 }, { n: 2 }, { n: 4 }]);
    expect(d.errorEvents).to.have.length(3);
    const kept = (await Promise.all([1, 2, 3].map(setAside))).sort((a, b) => a.data.length - b.data.length);
    expect(kept.map(({ data }) => Buffer.from(data))).to.eql([
      Buffer.from('broken\n'),
      Buffer.from(line(3)),
      Buffer.alloc(8192, 0xff),
    ]);
    expect(['Flt-Format', 'Flt-Sequence'].map((name) => kept[1].header.get(name))).to.eql(['2', '2']);
    expect(kept[1].header.get('Flt-Reason')).to.include('format 2');
  });

  it('keeps a message that it cannot set aside, and emits its good lines once', async () => {
    await manager.streams.add({ name: 'in_the_way', subjects: [`flt-unreadable.${stream}`] });
    await publish(`${line(1)}broken\n`);
    const d = await driver();
    await d.run(async () => {
      await d.waitFor(() => d.counters.occurrences.set_aside_failed > 0);
      await manager.streams.delete('in_the_way');
      await acknowledged(1);
    });
    expect(d.records).to.eql([{ n: 1 }]);
    expect((await setAside(1)).string()).to.equal('broken\n');
  });

  it('refuses a consumer that would acknowledge for others', async () => {
    await manager.consumers.add(stream, { durable_name: 'flt', ack_policy: 'all' });
    await publish(line(1));
    const d = await driver();
    await d.run({ until: () => d.logs.join().includes('not a pull consumer with explicit') });
    expect(d.events).to.eql([]);
  });

  it('goes on after a restart of the server', async () => {
    await publish(line(1));
    const d = await driver('ack_wait 1');
    await d.run({ expectRecords: 2, timeout: 20 }, async () => {
      await d.waitFor(() => d.events.length === 1);
      await server.kill();
      await server.start();
      ({ connection, manager } = await server.connect());
      await publish(line(2));
    });
    expect(d.records).to.eql([{ n: 1 }, { n: 2 }]);
  });
});
