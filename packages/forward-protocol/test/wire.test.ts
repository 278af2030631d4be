import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { encodeMsgpack } from '@flt/formats';
import { ClientHandshake, MessageQueue, ServerHandshake, createFrameReader } from '../src/index.js';
import { encodeEntry, encodePackedFrame, groupEntries, parseAck } from '../src/index.js';

const SEEDED = { seed: 8, numRuns: 150 };

const text = fc.oneof(
  fc.string({ unit: 'grapheme' }),
  fc.nat(70_000).map((length) => 'x'.repeat(length)),
);
const value = fc.oneof(
  text,
  fc.integer(),
  fc.boolean(),
  fc.constant(null),
  fc.array(fc.nat(), { maxLength: 20, size: 'max' }),
);
const record = fc.dictionary(fc.string(), value, { noNullPrototype: true, maxKeys: 4 });
const entries = fc.array(fc.tuple(fc.nat(), record), { maxLength: 4 });
const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 50_000 })), {
  maxLength: 60,
  size: 'max',
});

const packAll = (list) => Buffer.concat(list.map(([time, record]) => encodeEntry('t', time, record)));

function cut(bytes, lengths) {
  let at = 0;
  return [...lengths.map((length) => bytes.subarray(at, (at += length))), bytes.subarray(at)].filter(
    (piece) => piece.length,
  );
}

function read(pieces, maxBytes = Infinity) {
  const result = { frames: [], refusals: [] };
  const sink = { frame: (frame) => result.frames.push(frame), refused: (error) => result.refusals.push(error.message) };
  const reader = createFrameReader(0x93, sink, maxBytes);
  for (const piece of pieces) reader.write(piece);
  return { ...result, reader };
}

async function entriesOf(frame, maxBytes = 2 ** 28) {
  const list = [];
  const entries = frame.entries.unpack ? await frame.entries.unpack(maxBytes) : frame.entries;
  while (!entries.done) entries.read({ entry: (...entry) => list.push(entry), broken: (reason) => list.push(reason) });
  return list;
}

const frameOf = (bytes, compression) => read(encodePackedFrame({ tag: 't', blocks: [bytes], compression })).frames[0];

describe('the Forward wire format', () => {
  it('reads the frames within the limit, in any mode, wherever the stream is cut', async () => {
    const modes = {
      forward: (list, chunk) => encodeMsgpack(['t', list, { chunk }]),
      packed: (list, chunkId) => Buffer.concat(encodePackedFrame({ tag: 't', blocks: [packAll(list)], chunkId })),
      gzip: (list, chunk) => encodeMsgpack(['t', gzipSync(packAll(list)), { compressed: 'gzip', chunk }]),
    };
    const frames = fc.array(fc.tuple(fc.constantFrom(...Object.keys(modes)), entries), { maxLength: 5 });
    const property = fc.asyncProperty(frames, cuts, fc.nat(150_000), async (frames, lengths, limit) => {
      const sent = frames.map(([mode, list], n) => ({ list, id: `c${n}`, bytes: modes[mode](list, `c${n}`) }));
      const fitting = sent.filter(({ bytes }) => bytes.length <= limit + 1);
      const got = read(cut(Buffer.concat(sent.map(({ bytes }) => bytes)), lengths), limit + 1);
      expect(got.frames.map(({ ack }) => parseAck(ack))).to.deep.equal(fitting.map(({ id }) => id));
      expect(await Promise.all(got.frames.map((frame) => entriesOf(frame)))).to.deep.equal(
        fitting.map(({ list }) => list),
      );
      expect(got.refusals).to.have.length(sent.length - fitting.length);
      expect(got.reader.pending).to.equal(0);
    });
    await fc.assert(property, SEEDED);
  });

  it('lets another reader go on from any byte', () => {
    const bytes = encodeMsgpack(['t', 70_000, { text: 'x'.repeat(300) }]);
    for (let at = 1; at < bytes.length; at++) {
      const rest = read([bytes.subarray(0, at)]).reader.rest();
      expect(read([rest, bytes.subarray(at)]).frames.map(({ size }) => size)).to.deep.equal([bytes.length]);
    }
  });

  it('refuses a frame on its header alone, and keeps none of it', () => {
    for (const header of ['93a174dbffffffff', '93a174ddffffffff']) {
      const { refusals, reader } = read([Buffer.from(header, 'hex'), Buffer.alloc(1000)], 2 ** 28);
      expect(refusals).to.have.length(1);
      expect(reader.pending).to.equal(0);
    }
  });

  it('sends a chunk id back byte for byte', () => {
    const [frame] = read([Buffer.from('94a174018081a56368756e6ba2fffe', 'hex')]).frames;
    expect(frame.ack.toString('hex')).to.equal('81a361636ba2fffe');
  });

  it('finds an option whose name is not in its shortest form', () => {
    const [frame] = read([Buffer.from('94a174018081db000000056368756e6ba178', 'hex')]).frames;
    expect(parseAck(frame.ack)).to.equal('x');
  });

  it('does not decode an event of too many values', async () => {
    const maps = Buffer.concat([Buffer.from('920181a161dd00400000', 'hex'), Buffer.alloc(2 ** 22, 0x80)]);
    const [problem, next] = await entriesOf(frameOf(Buffer.concat([maps, packAll([[2, {}]])])));
    expect(problem).to.include('above the limit of 4000000');
    expect(next).to.deep.equal([2, {}]);
  });

  it('regroups entries at their borders, within the size', async () => {
    const property = fc.asyncProperty(entries, cuts, fc.nat(100_000), async (list, lengths, maxBytes) => {
      const found = [];
      for await (const { bytes, eventCount } of groupEntries(cut(packAll(list), lengths), maxBytes)) {
        const part = await entriesOf(frameOf(bytes));
        expect(part).to.have.length(eventCount);
        if (eventCount > 1) expect(bytes.length).to.be.at.most(maxBytes);
        found.push(...part);
      }
      expect(found).to.deep.equal(list);
    });
    await fc.assert(property, SEEDED);
  });

  it('refuses a message of the handshake that promises too much', () => {
    const queue = new MessageQueue();
    queue.push(Buffer.from('96a450494e47db00100000', 'hex'));
    expect(() => queue.next()).to.throw('above the limit');
  });
});

describe('the handshake', () => {
  const credentials = { hostname: 'edge', sharedKey: 'key', username: '', password: '' };
  const admission = { sharedKey: 'key', users: undefined };

  it('takes no PING or PONG from another connection', () => {
    const [server, client] = [new ServerHandshake('hub'), new ClientHandshake(credentials)];
    const helo = server.helo(false);
    const ping = client.ping(helo);
    const { pong, refusal } = server.answer(ping, admission);
    client.verify(pong);
    expect([refusal, client.keepsAlive]).to.deep.equal([undefined, false]);

    expect(new ServerHandshake('hub').answer(ping, admission).refusal).to.equal('shared_key mismatch');
    const later = new ClientHandshake(credentials);
    later.ping(helo);
    expect(() => later.verify(pong)).to.throw('does not know the shared key');
  });
});
