import { JsonReader, parseJson, stringifyJson, toText } from '@flt/formats';
import { expect } from 'chai';
import fc from 'fast-check';
import { SEEDED, TIME, anyRecord, anySplit, anyValue, inPieces } from './support.js';

describe('JSON values', () => {
  it('survive writing and reading', () => {
    fc.assert(
      fc.property(anyValue, (value) => void expect(parseJson(stringifyJson(value))).to.deep.equal(value)),
      SEEDED,
    );
  });

  it('keep every digit of an integer, and leave floats and strings alone', () => {
    const text = '[9007199254740993,-9007199254740993,9007199254740991,1e+30,"9007199254740993"]';
    expect(parseJson(text)).to.deep.equal([
      9007199254740993n,
      -9007199254740993n,
      2 ** 53 - 1,
      1e30,
      '9007199254740993',
    ]);
    expect(stringifyJson(parseJson(text))).to.equal(text);
  });

  it('are written the same with and without a bigint beside them', () => {
    const rest = { gone: undefined, list: [undefined, NaN], time: TIME, date: new Date(0) };
    expect(stringifyJson({ id: 1n, ...rest })).to.equal(JSON.stringify({ id: 1, ...rest }));
  });

  it('have __proto__ as an ordinary key on the slow path too', () => {
    const value = parseJson('{"__proto__":{"admin":true},"id":9007199254740993}');
    expect(Object.keys(value)).to.deep.equal(['__proto__', 'id']);
    expect(value.admin).to.equal(undefined);
  });

  it('may hold comments, raw tabs and needless backslashes', () => {
    expect(parseJson('/* c */ {"a":"x\ty\\q"} // end')).to.deep.equal({ a: 'x\tyq' });
  });

  it('are refused with the cause and the position', () => {
    expect(() => parseJson('{"a":1,}')).to.throw('position 7: expected a quoted key, found "}"');
    for (const text of ['', '{"a":01}', '{"a":1} x', '"open', '"open\\', '["\\u12"]', '[1 2]']) {
      expect(() => parseJson(text), text).to.throw(SyntaxError, 'invalid JSON');
    }
  });

  it('may be long and full of brackets in strings, but not hold an endless integer', () => {
    const value = { text: '"[{\\'.repeat(30_000) };
    expect(parseJson(JSON.stringify(value))).to.deep.equal(value);
    expect(() => parseJson('9'.repeat(5000))).to.throw('limit of 4096 digits');
  });

  it('may nest 1,000 deep and no deeper', () => {
    const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
    expect(stringifyJson(parseJson(nested(1000)))).to.equal(nested(1000));
    for (const text of [nested(1001), nested(100_000), '['.repeat(100_000)]) {
      expect(() => parseJson(text)).to.throw('deeper than the limit of 1000');
    }
  });
});

describe('toText', () => {
  it('writes values as Ruby does', () => {
    expect([null, 'a"b', true, 12, 0.5, 2n ** 64n, 1e-5, 1.5e20, TIME].map(toText)).to.deep.equal([
      '',
      'a"b',
      'true',
      '12',
      '0.5',
      '18446744073709551616',
      '1.0e-05',
      '1.5e+20',
      '1709632800',
    ]);
    expect(toText({ a: [null, 'é\n\x1b\x01#{x}#y'], b: {} })).to.equal(
      '{"a"=>[nil, "é\\n\\e\\u0001\\#{x}#y"], "b"=>{}}',
    );
  });
});

describe('JsonReader', () => {
  function read(pieces, limits?, ends = true) {
    const seen = [];
    const sink = {
      value: (value) => seen.push(value),
      error: (error, text) => seen.push(`${text} -> ${error.message}`),
    };
    const reader = new JsonReader(sink, limits);
    for (const piece of pieces) reader.write(Buffer.from(piece));
    if (ends) reader.end();
    return seen;
  }
  const badTexts = (seen) => seen.map((item) => (typeof item === 'string' ? item.split(' -> ')[0] : item));

  it('finds the same values under any split, whatever is between them', () => {
    const between = fc.constantFrom('', ' ', '\n', '\r\n\n');
    fc.assert(
      fc.property(fc.array(anyRecord), between, anySplit, (records, gap, sizes) => {
        const bytes = Buffer.from(`\ufeff${records.map(stringifyJson).join(gap)}`);
        expect(read(inPieces(bytes, sizes), {}, false)).to.deep.equal(records);
        expect(read([bytes], {}, false)).to.deep.equal(records);
      }),
      SEEDED,
    );
  });

  it('reads values that span lines', () => {
    const value = { a: [{ b: 1 }, { c: '}' }], d: { e: null } };
    const indented = JSON.stringify(value, null, 2);
    expect(read([indented, indented.replace(/^ +/gm, '')])).to.deep.equal([value, value]);
  });

  it('reports a bad line once and loses no good one, under any split', () => {
    const bad = ['plain words', '[INFO] ready', '{"a":', '{"a":"open', '{"a":1,', '{"a":[1,', '{"a":}', '42', '}', '{'];
    fc.assert(
      fc.property(fc.constantFrom(...bad), anySplit, (line, sizes) => {
        const bytes = Buffer.from(`{"n":1}\n${line}\n{"n":2}\n{"n":3}\n`);
        expect(badTexts(read(inPieces(bytes, sizes), {}, false))).to.deep.equal([{ n: 1 }, line, { n: 2 }, { n: 3 }]);
      }),
      SEEDED,
    );
  });

  it('reports what is unfinished at the end', () => {
    expect(badTexts(read(['{"n":1}{"n":']))).to.deep.equal([{ n: 1 }, '{"n":']);
  });

  it('refuses a value above a limit before it ends, and goes on', () => {
    const large = read(['{"a":"', 'x'.repeat(100)], { maxBytes: 50 }, false);
    expect(large).to.have.length(1);
    expect(large[0]).to.include('above the limit of 50 bytes');
    const seen = read([`{"a":"${'x'.repeat(100)}"}\n${'['.repeat(20)}\n{"n":1}\n`], { maxBytes: 50, maxDepth: 10 });
    expect(seen[1]).to.include('deeper than the limit of 10');
    expect(seen.slice(2)).to.deep.equal([{ n: 1 }]);
  });
});
