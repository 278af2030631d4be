import {
  cloneRecord,
  EventTime,
  fieldGetter,
  fieldSetter,
  intern,
  MultiEventStream,
  OneEventStream,
  RecordAccessor,
} from '@flt/core';
import { eventTime } from '@flt/core/test';
import { expect } from 'chai';

describe('EventTime', () => {
  it('keeps nanoseconds', () => {
    expect(String(eventTime('2024-03-05 19:00:00.000000007 +0900'))).to.equal('2024-03-05T10:00:00.000000007Z');
  });

  it('reads fractions without the noise of a double, also before 1970', () => {
    expect(EventTime.fromSeconds(1_700_000_000.123)).to.eql(new EventTime(1_700_000_000, 123_000_000));
    expect(EventTime.fromSeconds(-0.25)).to.eql(new EventTime(-1, 750_000_000));
    expect(EventTime.fromSeconds(1.9999999)).to.eql(new EventTime(2));
  });
});

describe('event streams', () => {
  it('take times or Unix seconds, and can be read twice', () => {
    const many = new MultiEventStream().add(1, { a: 1 }).add(new EventTime(2, 5), { a: 2 });
    const expected = [
      [new EventTime(1), { a: 1 }],
      [new EventTime(2, 5), { a: 2 }],
    ];
    expect([[...many], [...many], [...new OneEventStream(1, { a: 1 })]]).to.eql([expected, expected, [expected[0]]]);
  });
});

describe('records', () => {
  const record = () => JSON.parse('{"a":{"b c":[1,{"d":2}]},"$x":3,"__proto__":{"e":4}}');

  for (const [path, value] of [
    ['$x', 3],
    ["$['a']['b c'][-1]['d']", 2],
    ['$.__proto__.e', 4],
    ['$.a.none.deeper', undefined],
    ['constructor', undefined],
    ['$.a.toString', undefined],
  ]) {
    it(`reads ${path}`, () => expect(new RecordAccessor(path).get(record())).to.equal(value));
  }

  it('sets and deletes, with __proto__ as an ordinary key', () => {
    const target = { list: [1, 2] };
    new RecordAccessor('__proto__').set(target, { x: 1 });
    new RecordAccessor('$.none.x').set(target, 1);
    new RecordAccessor('$.list[0]').delete(target);
    expect(JSON.stringify(target)).to.equal('{"list":[2],"__proto__":{"x":1}}');
  });

  it('take any text as the key of a getter or setter', () => {
    for (const key of ['a', '', '0', '__proto__', 'constructor', '"]; throw 1; //', '\u2028\\', '\ud800']) {
      const target = {};
      expect(fieldGetter(key)(target)).to.equal(undefined);
      fieldSetter(key)(target, 1);
      expect(Object.entries(target)).to.eql([[intern(key), 1]]);
      expect(fieldGetter(key)(target)).to.equal(1);
    }
  });

  it('refuses a path that is cut short', () => {
    expect(() => new RecordAccessor('$.a[1')).to.throw('cannot read the field path');
  });

  it('are cloned all the way down', () => {
    const original = record();
    const copy = cloneRecord(original);
    copy.a['b c'][1].d = 0;
    expect(original).to.eql(record());
    expect(Object.keys(copy)).to.include('__proto__');
  });
});
