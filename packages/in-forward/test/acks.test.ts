import { expect } from 'chai';
import { TIME, configure, connect, pack } from './client.js';

const frame = (n) => ['a', TIME, { n }, { chunk: `c${n}` }];
const entriesOf = (count, size) =>
  Buffer.concat(Array.from({ length: count }, (_, n) => pack([TIME, { n, pad: 'x'.repeat(size) }])));

/** A round trip on another connection, after which anything that was going to happen has had its turn. */
async function roundTrip(driver) {
  const refused = driver.counters.occurrences.frame_refused ?? 0;
  (await connect(driver.port)).socket.end(pack(1));
  await driver.waitFor(() => driver.counters.occurrences.frame_refused > refused);
}

describe('in-forward acknowledgements', () => {
  it('reads on while a commit is pending, and acknowledges only after it, in order', async () => {
    const driver = await configure();
    await driver.run(async () => {
      const client = await connect(driver.port);
      const releaseFirst = driver.router.holdCommits();
      client.send(frame(1));
      await driver.waitFor(() => driver.events.length === 1);
      const releaseSecond = driver.router.holdCommits();
      client.send(frame(2));
      await driver.waitFor(() => driver.events.length === 2);
      releaseSecond();
      await roundTrip(driver);
      expect(client.acks).to.deep.equal([]);
      releaseFirst();
      await driver.waitFor(() => client.acks.length === 2);
      expect(client.acks).to.deep.equal(['c1', 'c2']);
    });
  });

  it('closes without an acknowledgement when a commit fails', async () => {
    const driver = await configure();
    await driver.run(async () => {
      driver.router.commitError = new Error('the disk is full');
      const client = await connect(driver.port);
      client.send(frame(1));
      await driver.waitFor(() => client.closed);
      expect(client.acks).to.deep.equal([]);
    });
    expect(driver.logs.join('\n')).to.include('the disk is full');
  });

  it('acknowledges to a sender that has closed its own side', async () => {
    const driver = await configure();
    await driver.run(async () => {
      const release = driver.router.holdCommits();
      const client = await connect(driver.port);
      client.socket.end(pack(frame(1)));
      await driver.waitFor(() => driver.events.length === 1);
      await roundTrip(driver);
      release();
      await driver.waitFor(() => client.closed);
      expect(client.acks).to.deep.equal(['c1']);
    });
  });

  it('feeds a large frame to the outputs only as they have room', async () => {
    const driver = await configure();
    await driver.run(async () => {
      const makeRoom = driver.router.pushBack();
      const client = await connect(driver.port);
      client.send(['a', entriesOf(4000, 1000), { chunk: 'large' }]);
      await driver.waitFor(() => driver.events.length > 0);
      await roundTrip(driver);
      expect(driver.events.length).to.be.below(1100);
      expect(client.acks).to.deep.equal([]);
      makeRoom();
      await driver.waitFor(() => client.acks.length === 1);
    });
    expect(driver.records.map(({ n }) => n)).to.deep.equal([...Array(4000).keys()]);
  });

  it('hands in and acknowledges the rest of a frame at a shutdown, room or not', async () => {
    const driver = await configure();
    let client;
    await driver.run({ expectRecords: 1 }, async () => {
      driver.router.pushBack();
      client = await connect(driver.port);
      client.send(['a', entriesOf(4000, 1000), { chunk: 'large' }]);
    });
    expect(driver.events).to.have.length(4000);
    expect(client.acks).to.deep.equal(['large']);
  });

  it('makes new connections wait once much is held for outputs without room', async () => {
    const driver = await configure();
    await driver.run(async () => {
      const makeRoom = driver.router.pushBack();
      const early = await connect(driver.port);
      (await connect(driver.port)).socket.end(pack(['large', entriesOf(70, 1_000_000)]));
      await driver.waitFor(() => driver.events.length > 0);
      (await connect(driver.port)).socket.end(pack(['late', TIME, {}]));
      early.send(frame(1));
      await driver.waitFor(() => early.acks.length === 1);
      const hasLate = () => driver.events.some(([tag]) => tag === 'late');
      expect(hasLate()).to.equal(false);
      makeRoom();
      await driver.waitFor(hasLate);
    });
  });
});
