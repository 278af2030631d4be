import { createOmitter } from '@flt/formats';
import { expect } from 'chai';
import fc from 'fast-check';

describe('createOmitter', () => {
  it('keeps the other fields in order, for shapes that it knows and for more than it remembers', () => {
    const key = fc.constantFrom('a', 'b', 'time', '1', '__proto__', 'constructor', '"]}; //');
    const records = fc.array(fc.array(fc.tuple(key, fc.jsonValue({ maxDepth: 1 }))).map(Object.fromEntries), {
      maxLength: 20,
    });
    fc.assert(
      fc.property(fc.array(key, { maxLength: 2 }), records, (omitted, list) => {
        const omit = createOmitter(omitted);
        for (const record of [...list, ...list]) {
          expect(Object.entries(omit(record))).to.eql(
            Object.entries(record).filter(([name]) => !omitted.includes(name)),
          );
        }
      }),
      { seed: 5, numRuns: 100 },
    );
  });
});
