import os from 'node:os';
import { ConfigError, parseConfig } from '@flt/core';
import { expect } from 'chai';
import fc from 'fast-check';

const env = { STAGE: 'prod', BLANK: '', QUOTE: 'a"b' };
const valueOf = (written) => parseConfig(`key ${written}`, { env }).entries.get('key')?.value;

function problemsIn(text, options = {}) {
  try {
    parseConfig(text, { env, ...options });
  } catch (error) {
    expect(error).to.be.instanceOf(ConfigError);
    return error.message.split('\n');
  }
  return [];
}

describe('the configuration syntax', () => {
  it('keeps sections, arguments and places', () => {
    const root = parseConfig('# top\n<match a.** b >\n  @type copy\n  <store ignore_error>\n  </store>\n</match>', {
      file: 'x.conf',
    });
    const [match] = root.sections;
    expect([match.name, match.arg, match.type]).to.eql(['match', 'a.** b', 'copy']);
    expect(match.placeOf('@type')).to.eql({ file: 'x.conf', line: 3 });
    expect(match.sections[0].arg).to.equal('ignore_error');
  });

  for (const [written, value] of [
    ['plain words  # comment', 'plain words'],
    ['a#b', 'a#b'],
    ['#fff', '#fff'],
    ['', ''],
    ['"a\\tb\\"" # comment', 'a\tb"'],
    ['"one\ntwo"', 'one\ntwo'],
    ['"one\\\ntwo"', 'onetwo'],
    ["'\\d \\' \\\\ #{x}'", "\\d ' \\ #{x}"],
    ['[1, # one\n "#x"]', '[1,"#x"]'],
    ['{"a": "#{ENV["QUOTE"]}", "b": "\\d"}', '{"a":"a\\"b","b":"d"}'],
    ['"#{ENV[\'BLANK\'] || 1}"', ''],
    ["\"#{ENV['NONE'] || ENV['STAGE']}/#{worker_id}\"", 'prod/0'],
    ["\"#{ENV.fetch('NONE') { 'x' }}\"", 'x'],
    ["\"#{ENV['STAGE'] || ENV.fetch('NONE')}\"", 'prod'],
    ['"#{ENV[\'constructor\']}"', ''],
    ['"#{Socket.gethostname}"', os.hostname()],
    ['"#{use_nil}"', null],
    ['"#{use_default}"', undefined],
    ['\u00a0value\u00a0', 'value'],
  ]) {
    it(`reads ${JSON.stringify(written)}`, () => expect(valueOf(written)).to.equal(value));
  }

  for (const [text, message] of [
    ['a "#{`id`}"', 'flt does not run Ruby: #{`id`}'],
    ['a "#{ENV.fetch(\'NONE\')}"', 'NONE is not set'],
    ['a “x”', 'curly quotes'],
    ['a "#{ENV[‘X’]}"', 'curly quotes'],
    ['a "x”', 'curly quote'],
    ['a [1,', 'complete JSON'],
    ['a "\\d"', '\\d is not an escape'],
    ['a "x" y', 'text after the end'],
    ['<a>\n</b>', '</b> does not close <a> of fluent.conf:1'],
    ['<a>\n'.repeat(100), 'nested more than 64 deep'],
  ]) {
    it(`explains ${JSON.stringify(text.slice(0, 30))}`, () => expect(problemsIn(text)[0]).to.include(message));
  }

  it('reports all errors at once', () => {
    const problems = problemsIn("<source>\n  a 'x\n  b “y”\n");
    expect(problems.map((line) => line.split(': ')[0])).to.eql(['fluent.conf:2', 'fluent.conf:3', 'fluent.conf:1']);
  });

  it('keeps values out of its messages', () => {
    expect(problemsIn('password "hunter2\nkey "#{x || \'hunter2\'}"').join()).not.to.include('hunter2');
  });

  it('refuses an include cycle', () => {
    const include = (name) => [{ file: name, text: `@include ${name === 'a' ? 'b' : 'a'}` }];
    expect(problemsIn('@include a', { include })[0]).to.include('cycle: fluent.conf -> a -> b -> a');
  });

  it('throws nothing but ConfigError, whatever the text', () => {
    const pieces = [...'<>/"\'\\#{}[](),:|\n\r\t a1', '#{', 'ENV[', 'ENV.fetch(', '||', '<a>', '</a>', '@include '];
    const piece = fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 9 }, fc.string({ unit: 'binary' }));
    const texts = fc.array(piece, { maxLength: 60, size: 'max' }).map((parts) => parts.join(''));
    const internal = /Cannot read|is not a function|call stack|undefined/;
    fc.assert(
      fc.property(texts, (text) => void expect(problemsIn(text).join()).not.to.match(internal)),
      { seed: 1, numRuns: 2000 },
    );
  });

  it('gives back any text that is written in double quotes', () => {
    const quote = (text) => `"${text.replace(/["\\#]/g, '\\$&').replaceAll('\r', '\\r')}"`;
    fc.assert(
      fc.property(fc.string({ unit: 'binary' }), (text) => valueOf(quote(text)) === text),
      { seed: 2, numRuns: 500 },
    );
  });
});
