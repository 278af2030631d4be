import { LineFramer, createTextDecoder, encodeMsgpack } from '@flt/formats';
import { expect } from 'chai';
import fc from 'fast-check';
import { SEEDED, anySplit, eventReader, inPieces } from './support.js';

function frame(pieces, options = {}) {
  const seen = [];
  const framer = new LineFramer({ ...options, onOversize: () => seen.push(null) });
  let written = 0;
  for (const piece of pieces) {
    framer.write(Buffer.from(piece), (line) => seen.push(line));
    written += Buffer.from(piece).length;
    expect(framer.position + framer.pending).to.equal(written);
  }
  framer.end((line) => seen.push(line));
  return seen;
}

const ENCODERS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
};

describe('LineFramer', () => {
  // In UTF-16, U+0A00 and U+0100 side by side hold the bytes of a line feed.
  const anyStream = fc.string({ unit: fc.constantFrom(...'ab|\r\n\né🚀\u0a00\u0100'), maxLength: 60, size: 'max' });
  const anyEncoding = fc.constantFrom(...Object.keys(ENCODERS));

  it('gives the same lines under any split, delimiter, encoding and limit', () => {
    const anyDelimiter = fc.constantFrom('\n', '||', '\r\n', 'é', 'a|a');
    const anyLimit = fc.constantFrom(1, 4, 9, 1000);
    fc.assert(
      fc.property(
        anyStream,
        anyDelimiter,
        anyEncoding,
        anyLimit,
        anySplit,
        (text, delimiter, encoding, limit, sizes) => {
          const encode = ENCODERS[encoding];
          const lines = text.split(delimiter).map((line) => (delimiter === '\n' ? line.replace(/\r$/, '') : line));
          if (lines.at(-1) === '') lines.pop();
          expect(frame(inPieces(encode(text), sizes), { delimiter, encoding, maxLineBytes: limit })).to.deep.equal(
            lines.map((line) => (encode(line).length > limit ? null : line)),
          );
        },
      ),
      { ...SEEDED, numRuns: 2000 },
    );
  });

  it('follows a byte-order mark under any split', () => {
    fc.assert(
      fc.property(anyStream, anyEncoding, anySplit, (text, encoding, sizes) => {
        expect(frame(inPieces(ENCODERS[encoding](`\ufeff${text}`), sizes))).to.deep.equal(frame([text]));
      }),
      SEEDED,
    );
  });

  it('holds nothing of a line that never ends', () => {
    const starts = [];
    const framer = new LineFramer({ maxLineBytes: 10, onOversize: (start) => starts.push(start) });
    for (let count = 0; count < 100; count++) framer.write(Buffer.from('0123456'), () => expect.fail());
    expect([starts, framer.rest().length, framer.pending]).to.deep.equal([['0123456012'], 0, 700]);
  });

  it('tells the size of each line in bytes, and keeps a copy of the rest', () => {
    const framer = new LineFramer();
    const sizes = [];
    const bytes = Buffer.from('é\r\nab\nrest');
    framer.write(bytes, (_line, size) => sizes.push(size));
    bytes.fill(0);
    expect([sizes, framer.rest().toString()]).to.deep.equal([[4, 3], 'rest']);
  });

  it('takes a very large write', () => {
    const lines = Array.from({ length: 60_000 }, (_, index) => `línea ${index}`);
    expect(frame([lines.join('\n')]).join()).to.equal(lines.join());
  });

  it("knows encodings by Ruby's names", () => {
    const samples = [
      ['ISO-8859-1', 'e980', 'é\x80'],
      ['CP1252', 'e980', 'é€'],
      ['Windows-31J', '83658358', 'テス'],
      ['EUC-JP', 'a5c6', 'テ'],
      ['Windows-1251', 'c4e0', 'Да'],
      ['ASCII-8BIT', 'c3a9ff', 'é\ufffd'],
    ];
    for (const [encoding, hex, text] of samples) {
      expect(frame([Buffer.from(`${hex}0a61`, 'hex')], { encoding })).to.deep.equal([text, 'a']);
    }
    expect(frame([Buffer.from('0001f6800000000a00000061', 'hex')], { encoding: 'UTF-32BE' })).to.deep.equal([
      '🚀',
      'a',
    ]);
    expect(() => createTextDecoder('klingon')).to.throw("unknown encoding 'klingon'");
  });
});

describe('createEventReader', () => {
  it('passes over blank lines, reports bad ones and delivers the last at the end', async () => {
    const { reader, write, records, errors } = await eventReader('json', '', { maxLineBytes: 20 });
    write(`\ufeff{"n":1}\r\n\r\n \t \n{"n":\n${'x'.repeat(30)}\n{"n":2}`);
    expect([records.length, reader.pending]).to.deep.equal([1, 7]);
    reader.end();
    expect(records).to.deep.equal([{ n: 1 }, { n: 2 }]);
    expect(errors.map(({ text }) => text)).to.deep.equal(['{"n":', 'x'.repeat(20)]);
    expect(errors[1].message).to.include('limit of 20 bytes');
  });

  it('makes an event of a blank line for none', async () => {
    const { write, records } = await eventReader('none');
    write('\n \n');
    expect(records).to.deep.equal([{ message: '' }, { message: ' ' }]);
  });

  it('reads JSON as values when asked to', async () => {
    const { write, records, errors } = await eventReader('json', '', { preferStream: true });
    write('{"n":\n 1}[{"n":2},3]{"n":4}');
    expect(records).to.deep.equal([{ n: 1 }, { n: 2 }, { n: 4 }]);
    expect(errors.map(({ text }) => text)).to.deep.equal(['[{"n":2},3]']);
  });

  it('reads MessagePack as a stream, in which a bad value costs no other', async () => {
    const { reader, write, records, errors } = await eventReader('msgpack');
    const deep = Buffer.concat([Buffer.alloc(5000, 0x91), Buffer.of(0)]);
    write(
      Buffer.concat([
        encodeMsgpack({ n: 10 }),
        Buffer.from('\n'),
        encodeMsgpack('bare'),
        deep,
        encodeMsgpack({ n: 2 }),
      ]),
    );
    write(Buffer.of(0x81));
    reader.end();
    expect(records).to.deep.equal([{ n: 10 }, { n: 2 }]);
    expect(errors.map(({ message }) => message).join('\n')).to.match(
      /must be an object.*\n.*deeper.*\n.*in the middle/,
    );
  });

  it('groups lines from one first line to the next', async () => {
    const config = 'format_firstline /^\\d+\\s/\nformat1 /^(?<id>\\d+) (?<text>.*)/';
    const { reader, write, records, errors } = await eventReader('multiline', config);
    write('stray\n1 a\r\n\n  b\n2 é\n  c');
    expect(records).to.deep.equal([{ id: '1', text: 'a\n\n  b' }]);
    expect(errors.map(({ text }) => text)).to.deep.equal(['stray']);
    expect([reader.holdsGroup, reader.pending, reader.rest().toString()]).to.deep.equal([true, 8, '2 é\n  c']);
    reader.flush();
    expect([records[1], reader.holdsGroup, reader.pending]).to.deep.equal([{ id: '2', text: 'é' }, false, 3]);
  });

  it('without a first line, groups lines until they match, and gives up after 1,000', async () => {
    const { write, records, errors } = await eventReader(
      'multiline',
      'format1 /^a=(?<a>\\d)\\n/\nformat2 /b=(?<b>\\d)\\n/',
    );
    write(`a=1\nb=2\n${'x\n'.repeat(1000)}a=3\nb=4\n`);
    expect(records).to.deep.equal([
      { a: '1', b: '2' },
      { a: '3', b: '4' },
    ]);
    expect(errors.map(({ text }) => text.length)).to.deep.equal([1999]);
  });
});
