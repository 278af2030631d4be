import dgram from 'node:dgram';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { EventTime } from '@flt/core';
import { InputDriver, checkContract } from '@flt/core/test';
import { freePort } from '../../../test-support/index.js';
import ForwardInput from '../src/index.js';
import { TIME, configure, connect, pack } from './client.js';

const END = ['end', [], { chunk: 'end' }];

/** Sends the frames on one connection, and waits until all of them are dealt with. */
async function deliver(configuration, ...frames) {
  const driver = await configure(configuration);
  let client;
  await driver.run(async () => {
    client = await connect(driver.port);
    for (const frame of [...frames, END]) client.socket.write(Buffer.isBuffer(frame) ? frame : pack(frame));
    await driver.waitFor(() => client.acks.includes('end'));
  });
  return Object.assign(driver, { acks: client.acks.slice(0, -1), log: driver.logs.join('\n') });
}

const nested = (depth) => Buffer.concat([Buffer.alloc(depth, 0x91), Buffer.of(1)]);

describe('in-forward', () => {
  it('keeps the plugin contract', async () => {
    await checkContract(InputDriver, ForwardInput, `bind 127.0.0.1\nport ${await freePort()}`);
  });

  it('takes every mode on one connection, in order', async () => {
    const exact = new EventTime(TIME, 123456789);
    const members = Buffer.concat([gzipSync(pack([TIME, { n: 5 }])), gzipSync(pack([TIME, { n: 6 }]))]);
    const { events, acks } = await deliver(
      '',
      ['message', exact, { n: 1, big: 2n ** 63n }, { chunk: 'a' }],
      null,
      [
        'forward',
        [
          [TIME, { n: 2 }],
          [[exact, {}], { n: 3 }],
        ],
        { chunk: 'b' },
      ],
      ['packed', pack([exact, { n: 4 }]), { chunk: 'c', compressed: 'text' }],
      ['gzip', members, { chunk: 'd', compressed: 'gzip' }],
      ['unasked', TIME + 0.5, { n: 7 }, null],
    );
    const whole = new EventTime(TIME);
    expect(events).to.deep.equal([
      ['message', exact, { n: 1, big: 2n ** 63n }],
      ['forward', whole, { n: 2 }],
      ['forward', exact, { n: 3 }],
      ['packed', exact, { n: 4 }],
      ['gzip', whole, { n: 5 }],
      ['gzip', whole, { n: 6 }],
      ['unasked', new EventTime(TIME, 5e8), { n: 7 }],
    ]);
    expect(acks).to.deep.equal(['a', 'b', 'c', 'd']);
  });

  it('answers JSON in JSON, and goes on after a bad frame', async () => {
    const driver = await configure();
    await driver.run(async () => {
      const client = await connect(driver.port);
      client.socket.write(`["a",${TIME},{"n":1},{"chunk":"x"}]{"no":"frame"}\n["b",[[${TIME},{"n":2}]],{"chunk":"y"}]`);
      await driver.waitFor(() => client.bytes.toString() === '{"ack":"x"}{"ack":"y"}');
    });
    expect(driver.records).to.deep.equal([{ n: 1 }, { n: 2 }]);
    expect(driver.counters.occurrences).to.deep.equal({ frame_refused: 1 });
  });

  it('changes the tag and adds the sender', async () => {
    const text = 'tag fixed\nadd_tag_prefix edge\nsource_address_key from\nsource_hostname_key name';
    const [[tag, , record]] = (await deliver(text, ['sent', TIME, { from: 'forged' }])).events;
    expect(tag).to.equal('edge.fixed');
    expect(record.from).to.equal('127.0.0.1');
    expect(record.name).to.be.a('string').that.is.not.empty;
  });

  it('takes a time of 0 in a single message for the present', async () => {
    const before = EventTime.now().seconds;
    const { events } = await deliver('', ['a', 0, {}], ['a', [[0, {}]]]);
    expect(events[0][1].seconds).to.be.at.least(before);
    expect(events[1][1].seconds).to.equal(0);
  });

  it('drops invalid entries alone, and acknowledges their frame', async () => {
    const tooDeep = Buffer.concat([Buffer.of(0x92, 1, 0x81, 0xa1, 0x61), nested(100_000)]);
    const invalid = pack([TIME, 'text'], ['noon', {}], [1e300, {}], 7, [TIME]);
    const entries = Buffer.concat([pack([TIME, { n: 1 }]), invalid, tooDeep, pack([TIME, { n: 2 }]), Buffer.of(0x92)]);
    const { records, acks, counters } = await deliver('', ['a', entries, { chunk: 'c' }]);
    expect(records).to.deep.equal([{ n: 1 }, { n: 2 }]);
    expect(acks).to.deep.equal(['c']);
    expect(counters.dropped).to.deep.equal({ invalid_event: 7 });
  });

  it('sends invalid events to @ERROR with skip_invalid_event false', async () => {
    const entries = [
      ['noon', { n: 1 }],
      [TIME, 'text'],
      [null, { n: 3 }],
    ];
    const { records, errorEvents } = await deliver('skip_invalid_event false', ['a', entries]);
    expect(records).to.deep.equal([{ n: 3 }]);
    expect(errorEvents.map(([, , record]) => record)).to.deep.equal([{ n: 1 }, { message: 'text' }]);
  });

  const large = pack([TIME, { text: 'x'.repeat(300_000) }]);
  for (const [what, text, frame, reason] of [
    ['above chunk_size_limit', 'chunk_size_limit 1k', ['a', large, { chunk: 'no' }], 'above the limit of 1024'],
    [
      'that unpacks to too much',
      'decompression_size_limit 1k',
      ['a', gzipSync(large), { chunk: 'no', compressed: 'gzip' }],
      'unpacks to more than the limit of 1024',
    ],
    ['with damaged gzip', '', ['a', gzipSync(large).subarray(0, 99), { chunk: 'no', compressed: 'gzip' }], 'is bad'],
    ['with an unknown compression', '', ['a', large, { chunk: 'no', compressed: 'lz4' }], '"lz4"'],
    ['whose tag is no string', '', [5, TIME, {}, { chunk: 'no' }], 'must be a string'],
    ['that is no array', '', { chunk: 'no' }, 'must be an array'],
  ]) {
    it(`refuses a frame ${what}, and takes the next`, async () => {
      const { records, acks, log } = await deliver(text, frame, ['b', TIME, { n: 1 }, { chunk: 'yes' }]);
      expect(records).to.deep.equal([{ n: 1 }]);
      expect(acks).to.deep.equal(['yes']);
      expect(log).to.include(reason);
    });
  }

  it('warns of a frame above chunk_size_warn_limit, and takes it', async () => {
    const { records, log } = await deliver('chunk_size_warn_limit 1k', ['a', large]);
    expect(records).to.have.length(1);
    expect(log).to.include('chunk_size_warn_limit');
  });

  it('acknowledges what came before bytes that are not MessagePack, and closes', async () => {
    const driver = await configure();
    await driver.run(async () => {
      const client = await connect(driver.port);
      client.socket.write(Buffer.concat([pack(['a', TIME, {}, { chunk: 'c' }]), Buffer.of(0xc1)]));
      await driver.waitFor(() => client.closed);
      expect(client.acks).to.deep.equal(['c']);
    });
  });

  it('closes after the first frame with deny_keepalive', async () => {
    const driver = await configure('deny_keepalive true');
    await driver.run(async () => {
      const client = await connect(driver.port);
      client.send(['a', gzipSync(large), { chunk: 'c', compressed: 'gzip' }]);
      await driver.waitFor(() => client.closed);
      expect(client.acks).to.deep.equal(['c']);
    });
  });

  it('answers a UDP heartbeat', async () => {
    const port = await freePort();
    const driver = await new InputDriver(ForwardInput).configure(`bind 127.0.0.1\nport ${port}`);
    const replies = [];
    const socket = dgram.createSocket('udp4').on('message', (bytes) => replies.push([...bytes]));
    await driver.run({ until: () => replies.length > 0 }, () => socket.send('\0', port, '127.0.0.1'));
    socket.close();
    expect(replies).to.deep.equal([[0]]);
  });

  it('simulates frames written as JSON', async () => {
    const driver = await configure('add_tag_prefix edge');
    driver.instance.simulate([`["a",${TIME},{"n":1}]`]);
    expect(driver.events).to.deep.equal([['edge.a', new EventTime(TIME), { n: 1 }]]);
  });
});
