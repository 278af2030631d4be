import { expect } from 'chai';
import fc from 'fast-check';
import { MessageDecoder } from '../src/decoder.js';
import { Framer } from '../src/framer.js';

const SENDER = { address: '192.0.2.1', hostname: 'a' };

function framerOf(options = {}) {
  const messages = [];
  const sink = {
    message(text, start, end) {
      const message = text.slice(start, end).replace(/\r+$/, '');
      if (message) messages.push(message);
    },
    cut: () => messages.push('(cut)'),
  };
  const framing = {
    type: 'auto',
    delimiter: undefined,
    maxBytes: 64,
    decoder: new MessageDecoder('utf-8'),
    ...options,
  };
  return { framer: new Framer(framing, sink, SENDER), messages };
}

function frame(writes, options = {}) {
  const { framer, messages } = framerOf(options);
  for (const bytes of writes) framer.write(Buffer.from(bytes));
  framer.end();
  return messages;
}

const counted = (text) => `${Buffer.byteLength(text)} ${text}`;

function splitUp(bytes, sizes) {
  const parts = [];
  for (let at = 0, turn = 0; at < bytes.length; turn++)
    parts.push(bytes.subarray(at, (at += sizes[turn % sizes.length])));
  return parts;
}

describe('syslog framing', () => {
  it('tells counted messages from delimited ones, one by one', () => {
    const stream = `${counted('<14>a\nb')}<14>c\r\n${counted('<14>é\0')}\n<14>d\x00404 <html> page\n<14>last`;
    expect(frame([stream])).to.eql(['<14>a\nb', '<14>c', '<14>é\0', '<14>d', '404 <html> page', '<14>last']);
  });

  it('believes a count without a priority once the sender is known to count', () => {
    expect(frame([counted('<14>a') + counted('b\nc')])).to.eql(['<14>a', 'b\nc']);
    expect(frame([`${counted('b\nc')}no count\n`], { type: 'octet_count' })).to.eql(['b\nc', 'no count']);
  });

  it('looks for no count with frame_type traditional', () => {
    expect(frame(['3 <1>a\n'], { type: 'traditional' })).to.eql(['3 <1>a']);
  });

  it('gives what came of a counted message when the peer leaves', () => {
    expect(frame(['50 <14>half'])).to.eql(['<14>half']);
  });

  it('cuts between characters, and goes on with the next message', () => {
    const long = `<14>x${'€'.repeat(100)}`;
    const expected = [`<14>x${'€'.repeat(19)}`, '(cut)', '<14>next'];
    expect(frame([long, '\n<14>next\n'])).to.eql(expected);
    expect(frame([counted(long) + counted('<14>next')])).to.eql(expected);
  });

  it('holds nothing of a line that never ends', () => {
    const { framer, messages } = framerOf();
    for (let turn = 0; turn < 100; turn++) framer.write(Buffer.alloc(1000, 'x'));
    expect(messages).to.eql(['x'.repeat(64), '(cut)']);
    expect(framer.held.length).to.equal(0);
    expect(framer.rest()).to.equal(undefined);
  });

  it('gives the same messages however the bytes are split', () => {
    const body = fc.string({
      unit: fc.constantFrom('a', ' ', '7', 'é', '€', '<', '|', '\r'),
      maxLength: 70,
      size: 'max',
    });
    const piece = fc.oneof(
      body,
      body.map((text) => counted(`<14>${text}`)),
      fc.constantFrom('\n', '\r\n', '\0', '||', '<14>', '12 ', 'x'.repeat(63)),
    );
    const options = fc.record({
      type: fc.constantFrom('auto', 'traditional', 'octet_count'),
      delimiter: fc.constantFrom(undefined, '||', '\r\n'),
    });
    const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });
    const property = fc.property(fc.array(piece), options, sizes, (pieces, framing, sizes) => {
      const bytes = Buffer.from(pieces.join(''));
      expect(frame(splitUp(bytes, sizes), framing)).to.eql(frame([bytes], framing));
    });
    fc.assert(property, { seed: 6587, numRuns: 4000 });
  });
});
