import { RecordWriter, stringifyJson } from '@flt/formats';
import { expect } from 'chai';
import fc from 'fast-check';

describe('RecordWriter', () => {
  it('writes any run of records just as stringifyJson does', () => {
    const unit = fc.constantFrom('a', 'a', 'a', ' ', '"', '\\', '\n', '\x7f', 'é', '東', '😀', '\ud800');
    const text = fc.oneof(fc.string({ unit, maxLength: 30, size: 'max' }), fc.constant('a long and plain value'));
    const value = fc.oneof(text, fc.double(), fc.bigInt(), fc.jsonValue({ maxDepth: 2 }), fc.constant(undefined));
    const key = fc.oneof(fc.constantFrom('a', 'b', '1', '__proto__', 'toJSON'), text);
    const records = fc.array(fc.array(fc.tuple(key, value)).map(Object.fromEntries));
    const writer = new RecordWriter('\n');
    fc.assert(
      fc.property(records, (list) => {
        for (const record of list) expect(writer.write(record)).to.equal(`${stringifyJson(record)}\n`);
      }),
      { seed: 7, numRuns: 300 },
    );
  });

  it('copes with more fields and keys than it remembers', () => {
    const writer = new RecordWriter();
    const wide = Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`k${n}`, n]));
    const narrow = Array.from({ length: 2000 }, (_, n) => ({ [`key${n}`]: 'x' }));
    for (const record of [wide, ...narrow, new Date(0)]) expect(writer.write(record)).to.equal(JSON.stringify(record));
  });
});
