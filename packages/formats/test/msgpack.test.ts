import { EventTime } from '@flt/core';
import { MsgpackDecoder, MsgpackEncoder, MsgpackReader, decodeMsgpack, encodeMsgpack } from '@flt/formats';
import { expect } from 'chai';
import fc from 'fast-check';
import { SEEDED, anySplit, anyTime, anyValue, inPieces } from './support.js';

const hex = (text) => Buffer.from(text, 'hex');
const nested = (depth) => Buffer.concat([Buffer.alloc(depth, 0x91), hex('00')]);

describe('MessagePack', () => {
  it('gives back what was written', () => {
    fc.assert(
      fc.property(fc.tuple(anyValue, anyTime), (value) => {
        expect(decodeMsgpack(encodeMsgpack(value))).to.deep.equal(value);
      }),
      SEEDED,
    );
  });

  it('uses the shortest form on both sides of each boundary', () => {
    // prettier-ignore
    const forms = [
      [127, '7f'], [128, 'cc80'], [256, 'cd0100'], [65536, 'ce00010000'], [2 ** 32 - 1, 'ceffffffff'],
      [2 ** 32, 'cf0000000100000000'], [2n ** 64n - 1n, 'cfffffffffffffffff'], [-32, 'e0'], [-33, 'd0df'],
      [-129, 'd1ff7f'], [-32769, 'd2ffff7fff'], [-(2 ** 31) - 1, 'd3ffffffff7fffffff'], [0.5, 'cb3fe0000000000000'],
      ['x'.repeat(31), 'bf78'], ['x'.repeat(32), 'd92078'], ['é'.repeat(16), 'd920c3'], ['x'.repeat(256), 'da0100'],
      ['x'.repeat(65536), 'db00010000'], [Array(15).fill(0), '9f00'], [Array(16).fill(0), 'dc0010'],
      [Array(65536).fill(0), 'dd00010000'], [new EventTime(1, 2), 'd7000000000100000002'],
    ];
    for (const [value, start] of forms) {
      const bytes = encodeMsgpack(value);
      expect(bytes.toString('hex', 0, start.length / 2)).to.equal(start);
      expect(decodeMsgpack(bytes)).to.deep.equal(value);
    }
  });

  it('reads the forms that it does not write', () => {
    expect(decodeMsgpack(hex('c708000000000100000002'))).to.deep.equal(new EventTime(1, 2));
    expect(decodeMsgpack(hex('d6ff00000005'))).to.deep.equal(new EventTime(5));
    expect(decodeMsgpack(hex('d7ff0000000c00000005'))).to.deep.equal(new EventTime(5, 3));
    expect(decodeMsgpack(hex('ca3f000000'))).to.equal(0.5);
    expect(decodeMsgpack(hex('8201c3c40161c2'))).to.deep.equal({ 1: true, a: false });
  });

  it('gives bin as text unless bytes are asked for', () => {
    const bytes = encodeMsgpack(hex('61ff'));
    expect(decodeMsgpack(bytes)).to.equal('a\ufffd');
    expect(decodeMsgpack(bytes, { binary: 'bytes' })).to.deep.equal(hex('61ff'));
  });

  it('keeps the digits of an integer beyond 64 bits, and a date before 1970', () => {
    expect(decodeMsgpack(encodeMsgpack([2n ** 64n, new EventTime(-5)]))).to.deep.equal(['18446744073709551616', -5]);
  });

  it('throws nothing but its own error on any bytes', () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 40 }), (bytes) => {
        try {
          decodeMsgpack(bytes);
        } catch (error) {
          expect(error.name).to.equal('MsgpackError');
        }
      }),
      { ...SEEDED, numRuns: 2000 },
    );
    expect(() => decodeMsgpack(hex('ddffffffff'))).to.throw('ends in the middle');
    expect(() => decodeMsgpack(hex('0102'))).to.throw('1 bytes follow');
    expect(() => decodeMsgpack(nested(1001))).to.throw('deeper than the limit of 1000');
    expect(encodeMsgpack(decodeMsgpack(nested(1000)))).to.deep.equal(nested(1000));
  });

  it('leaves nothing behind of a value that cannot be written', () => {
    const cycle = [];
    cycle.push(cycle);
    const encoder = new MsgpackEncoder().write(1);
    expect(() => encoder.write(cycle)).to.throw('deeper');
    expect(encoder.write(2).take()).to.deep.equal(hex('0102'));
  });

  it('can be read step by step, with strings as bytes', () => {
    const decoder = new MsgpackDecoder(hex('93a2fffec4010007'));
    expect(decoder.readBytes()).to.equal(undefined);
    expect(decoder.readArrayHeader()).to.equal(3);
    expect([decoder.readBytes(), decoder.readBytes()]).to.deep.equal([hex('fffe'), hex('00')]);
    expect([decoder.readArrayHeader(), decoder.read(), decoder.done]).to.deep.equal([undefined, 7, true]);
  });
});

describe('MsgpackReader', () => {
  it('finds the same values and bytes under any split', () => {
    fc.assert(
      fc.property(fc.array(fc.oneof(anyValue, anyTime)), anySplit, (values, sizes) => {
        const encoded = values.map(encodeMsgpack);
        const [reader, rawReader, seen, raws] = [new MsgpackReader(), new MsgpackReader(), [], []];
        for (const piece of inPieces(Buffer.concat(encoded), sizes)) {
          reader.write(piece, (value) => seen.push(value));
          rawReader.writeRaw(piece, (raw) => raws.push(raw));
        }
        expect([seen, raws, reader.pending]).to.deep.equal([values, encoded, 0]);
      }),
      SEEDED,
    );
  });

  it('counts the bytes of an unfinished value', () => {
    const reader = new MsgpackReader();
    reader.write(hex('0192a3'), () => {});
    expect([reader.pending, reader.reset(), reader.pending]).to.deep.equal([2, hex('92a3'), 0]);
  });

  it('refuses a value by its header alone', () => {
    for (const header of ['db7fffffff', 'c67fffffff', 'dd7fffffff', 'df7fffffff', 'c97fffffff00']) {
      expect(() => new MsgpackReader().write(hex(header), () => {}), header).to.throw('above the limit');
    }
    expect(() => new MsgpackReader().write(Buffer.alloc(1001, 0x91), () => {})).to.throw('deeper than the limit');
  });

  it('can step over refused values without holding them', () => {
    const large = encodeMsgpack({ a: ['x'.repeat(500), { b: Array(300).fill('yy') }] });
    const bytes = Buffer.concat([hex('01'), large, hex('02'), nested(300), hex('03'), hex('92c100'), hex('04')]);
    fc.assert(
      fc.property(anySplit, (sizes) => {
        const seen = [];
        const reader = new MsgpackReader({ maxBytes: 100, maxDepth: 5 }, (error) => seen.push(error.name));
        for (const piece of inPieces(bytes, sizes)) {
          reader.write(piece, (value) => seen.push(value));
          expect(reader.pending).to.be.below(10);
        }
        expect(seen).to.deep.equal([1, 'MsgpackError', 2, 'MsgpackError', 3, 'MsgpackError', 4]);
      }),
      { ...SEEDED, numRuns: 30 },
    );
  });
});
