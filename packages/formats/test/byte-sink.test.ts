import { ByteSink, stringifyJson } from '@flt/formats';
import { expect } from 'chai';
import fc from 'fast-check';

const unit = fc.constantFrom(
  ...'aaaa !#[]',
  '"',
  '\\',
  '\n',
  '\0',
  '\x1f',
  '\x7f',
  '\x80',
  'é',
  'ÿ',
  '東',
  'Ģ',
  '😀',
  '\ud800',
  '\udc00',
);
const text = fc.oneof(
  fc.string({ unit, maxLength: 40, size: 'max' }),
  fc.string({
    unit: fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code)),
    maxLength: 40,
    size: 'max',
  }),
  fc.constant('a long and plain value'),
);
const key = fc.oneof(fc.constantFrom('a', 'b', '', '1', '__proto__', 'toJSON', 'k'.repeat(200)), text);
const scalar = fc.oneof(text, fc.double(), fc.bigInt(), fc.jsonValue({ maxDepth: 2 }), fc.constant(undefined));
const objectOf = (value) => fc.array(fc.tuple(key, value)).map(Object.fromEntries);
const record = objectOf(fc.oneof(scalar, objectOf(scalar)));

function contents(sink) {
  sink.settle();
  return sink.bytes.subarray(0, sink.used);
}

function expectJson(records) {
  const sink = new ByteSink();
  for (const one of records) sink.writeJson(one);
  expect(contents(sink).equals(Buffer.from(records.map(stringifyJson).join('')))).to.equal(true);
}

describe('ByteSink', () => {
  it('gives the bytes of any mix of records, text and bytes, within the bounds that it states', () => {
    const write = fc.oneof(
      record.map((json) => ({ json })),
      text,
      fc.uint8Array(),
      fc.constant(new Uint8Array(9).fill(255)),
    );
    const event = fc.record({
      writes: fc.array(write, { maxLength: 4 }),
      then: fc.constantFrom('', '', '', 'undo', 'settle'),
    });
    fc.assert(
      fc.property(fc.array(event), (events) => {
        const sink = new ByteSink();
        let expected = Buffer.alloc(0);
        for (const { writes, then } of events) {
          const start = expected.length;
          sink.mark();
          for (const data of writes) {
            if (data.json) sink.writeJson(data.json);
            else sink.write(data);
            expected = Buffer.concat([expected, Buffer.from(data.json ? stringifyJson(data.json) : data)]);
          }
          expect(expected.length).to.be.within(sink.leastSize, sink.mostSize);
          if (then === 'settle') expect(sink.settle()).to.equal(start);
          if (then !== 'undo') continue;
          sink.undo();
          expected = expected.subarray(0, start);
        }
        expect(contents(sink).toString('latin1')).to.equal(expected.toString('latin1'));
      }),
      { seed: 7, numRuns: 500 },
    );
  });

  it('keeps its mark through events that are larger than what it puts off', () => {
    const sink = new ByteSink();
    const large = {
      list: 'é"'.repeat(20_000),
      ...Object.fromEntries(Array.from({ length: 90 }, (_, n) => [`f${n}`, '\x01'.repeat(4000)])),
    };
    sink.write('the text before é');
    sink.mark();
    sink.writeJson(large);
    expect(contents(sink).toString() === `the text before é${JSON.stringify(large)}`).to.equal(true);
    sink.undo();
    expect(contents(sink).toString()).to.equal('the text before é');
  });

  it('writes deep values, dates, and more keys than it remembers', () => {
    const deep = Array.from({ length: 30 }).reduce((inner) => ({ inner }), 1n);
    const manyKeys = Array.from({ length: 5000 }, (_, n) => ({ [`key${n}`]: 'x', none: undefined }));
    expectJson([deep, new Date(0), { at: new Date(0) }, ...manyKeys]);
  });

  it('throws on a record that holds itself', () => {
    const cyclic = {};
    cyclic.self = cyclic;
    expect(() => new ByteSink().writeJson(cyclic)).to.throw();
  });
});
