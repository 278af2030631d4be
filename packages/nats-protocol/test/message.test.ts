import fs from 'node:fs';
import { EventTime } from '@flt/core';
import { expect } from 'chai';
import fc from 'fast-check';
import { checkSubject, decodeEvents, encodeEvent, escapeSubjectPart, FORMAT_HEADER } from '../src/index.js';

const fixture = (name) => fs.readFileSync(new URL(`../../../test-fixtures/nats-v1/${name}`, import.meta.url));

const FIXTURE_EVENTS = [
  ['app.web', new EventTime(1709632800, 123456789), { status: 200, path: '/', took: 0.25 }],
  ['app.* >', new EventTime(1709632801), { message: 'two\nlines, "Łódź" 🪵', nested: { list: [1, null, true] } }],
  ['big', new EventTime(2 ** 32, 999999999), { id: 2n ** 64n - 1n, ['__proto__']: 'an ordinary key' }],
  ['old', new EventTime(-1, 500000000), {}],
] as const;

describe('the NATS message format', () => {
  it('reads version 1', () => {
    const version = JSON.parse(fixture('headers.json').toString())[FORMAT_HEADER];
    expect(decodeEvents(version, fixture('payload.txt'))).to.eql({ events: FIXTURE_EVENTS });
  });

  it('writes version 1', () => {
    expect(FIXTURE_EVENTS.map((event) => encodeEvent(...event)).join('')).to.equal(fixture('payload.txt').toString());
  });

  it('carries any tag, time and text', () => {
    const text = fc.string({ unit: 'binary' });
    const time = fc.tuple(fc.integer(), fc.nat(999_999_999)).map(([seconds, rest]) => new EventTime(seconds, rest));
    const record = fc.tuple(text, fc.oneof(text, fc.integer())).map(([key, value]) => ({ [key]: value }));
    fc.assert(
      fc.property(fc.array(fc.tuple(text, time, record)), (events) => {
        const payload = Buffer.from(events.map((event) => encodeEvent(...event)).join(''));
        expect(decodeEvents('1', payload)).to.eql({ events });
      }),
      { seed: 11 },
    );
  });

  for (const [line, reason] of [
    ['["a",1,0,{', 'line 2'],
    ['{}', 'not an array'],
    ['[1,1,0,{}]', 'tag'],
    ['["a",1.5,0,{}]', 'seconds'],
    ['["a",1,1000000000,{}]', 'nanoseconds'],
    ['["a",1,0,[]]', 'record'],
  ]) {
    it(`keeps the lines around ${line}`, () => {
      const { events, unreadable } = decodeEvents('1', Buffer.from(`["x",1,0,{}]\n${line}\n\n["y",1,0,{},"more"]`));
      expect(events.map(([tag]) => tag)).to.eql(['x', 'y']);
      expect(String(unreadable.bytes)).to.equal(`${line}\n`);
      expect(unreadable.reason).to.include(reason);
    });
  }

  it('does not guess at a later version', () => {
    const { events, unreadable } = decodeEvents('2', fixture('payload.txt'));
    expect(events).to.eql([]);
    expect(unreadable.reason).to.include('format 2');
  });
});

describe('escapeSubjectPart', () => {
  it('keeps ordinary tags, and escapes the rest', () => {
    expect(['app.web-1', 'a.*.>', '.a b%.', 'é'].map(escapeSubjectPart)).to.eql([
      'app.web-1',
      'a.%2A.%3E',
      '_.a%20b%25._',
      '%C3%A9',
    ]);
  });

  it('always gives a subject that can be published to', () => {
    const piece = fc.oneof(fc.constantFrom('.', '*', '>', ' ', '\r\n', 'x'.repeat(254)), fc.string({ unit: 'binary' }));
    fc.assert(
      fc.property(fc.string({ unit: piece }), (tag) => {
        const subject = escapeSubjectPart(tag);
        expect(() => checkSubject(subject, 'subject', { wildcards: false })).not.to.throw();
        expect(subject.length).to.be.below(512);
      }),
      { seed: 11 },
    );
  });
});
