import { Pattern } from '@flt/core';
import { expect } from 'chai';
import { assessRisk } from '../src/regexp/backtracking.js';

describe('Ruby regular expressions', () => {
  for (const [source, matching, other] of [
    ['/^b$/', 'a\nb\nc', 'a\rb'],
    ['/\\Ab\\z/', 'b', 'b\n'],
    ['/b\\Z/', 'b\n', 'b\n\n'],
    ['/a.b/m', 'a\nb', 'ab'],
    ['/a.b/', 'a\rb', 'a\nb'],
    ['/ÉCHEC/i', 'échec', 'echec'],
    ['/^\\w+$/', 'a_1', 'é'],
    ['/^\\d\\s\\h$/', '1 f', '١ f'],
    ['/^[[:alpha:]]+$/', 'é東', '1'],
    ['/^[[:graph:]]\\p{Print}+$/', 'é 東', 'é\t'],
    ['/[^[:print:]]/', '\x1b', 'é 東'],
    ['/^a{2}?b$/', 'b', 'ab'],
    ['/^*a/', 'ba', 'b'],
    ['/\\bcaf\\b/', 'caf ', 'café'],
    ['/^[^\\S\\n]+$/', ' \t', '\n'],
    ['/^[a-z&&[^aeiou]]+$/', 'xyz', 'xaz'],
    ['/^[^[:alpha:]\\d]+$/', '-+', '-é'],
    ['/^[\\w-.]+$/', 'a-b.c', 'a,b'],
    ['/^[]a]+$/', ']a', 'b'],
    ['/^[^\\W_]+$/i', 'Sk1', '_'],
    ['/^\\u{41 42}$/', 'AB', 'A'],
    ['/(?x) a # [ (\n b/', 'ab', 'a b'],
    ['/^a++a$/', undefined, 'aa'],
    ['/^(?<p>\\(\\g<p>*\\))$/', '(())', '(()'],
    ['/(?<q>[\'"])x\\k<q>/', '"x"', '"x\''],
  ]) {
    it(`reads ${source.replace('\n', ' ')} as Ruby does`, () => {
      if (matching !== undefined) expect(Pattern.parse(source).test(matching)).to.equal(true);
      expect(Pattern.parse(source).test(other)).to.equal(false);
    });
  }

  it('numbers named groups, which may repeat and hold any character', () => {
    const pattern = new Pattern('(?>x+)(y)(?:(?<a.b>1)|(?<a.b>2))(?<c-d>3)');
    const match = pattern.exec('xxy23');
    const values = pattern.groups.map(({ name, indexes }) => [name, indexes.map((index) => match[index])]);
    expect(values).to.eql([
      ['a.b', [undefined, '2']],
      ['c-d', ['3']],
    ]);
  });

  it('gives an optional group that matches nothing the empty text', () => {
    expect([...new Pattern('^(?<a>x)(?<b>\\d*)?(?:-?(?<c>.*))?(?<d>y)?').exec('x')]).to.eql([
      'x',
      'x',
      '',
      '',
      undefined,
    ]);
  });

  it('names a pattern that is wrong', () => {
    expect(() => Pattern.parse('/(a/')).to.throw('invalid regular expression /(a/');
    expect(() => Pattern.parse('/var/log/messages')).to.throw('closing slash');
  });

  it('stops a match that backtracks without end, and goes on working', () => {
    const pattern = Pattern.parse('/^(\\w+\\s?)+$/i');
    expect(() => pattern.test(`${'a'.repeat(60)}!`)).to.throw('was stopped after backtracking');
    expect(pattern.test('all is well with this one')).to.equal(true);
  });
});

describe('the judging of backtracking', () => {
  const isGuarded = (regexp, text, atEachLine) => {
    const risk = assessRisk(regexp, atEachLine);
    return text.length > risk.safeLength && risk.isRisky(text);
  };
  const line =
    '192.0.2.1 - - [11/Oct/2024:00:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-" "Mozilla/5.0 (X11; Linux)" '.repeat(4);

  for (const regexp of [
    /^(a+)+$/,
    /(a|a)*b/,
    /^(a|ab|b)*c/,
    /(x+x+)+y/,
    /^(\d{1,3})+$/,
    /(.*,)*x/,
    /^(a?){30}a{30}/,
    /(?=(a*)*b)/,
  ]) {
    it(`guards ${regexp}`, () =>
      expect(isGuarded(regexp, [...'ax1,'].map((one) => one.repeat(40)).join(''))).to.equal(true));
  }

  for (const regexp of [/^\s+|\s+$/, /(^|\s+)x/, /^.{1,900}.{1,900}.{1,900}!/, /^(.*)\1x/]) {
    it(`guards ${regexp} on a long text`, () => expect(isGuarded(regexp, ' '.repeat(60_000))).to.equal(true));
  }

  it('counts each line as a start', () => {
    expect(isGuarded(/^\s*x/, '\n'.repeat(60_000), true)).to.equal(true);
    expect(isGuarded(/^\s*x/, `${line}\n`.repeat(50), true)).to.equal(false);
  });

  it('guards an ambiguous loop only on text that has the characters at which its ways part', () => {
    expect(isGuarded(/"(?:[^"]|\\.)*"$/, line)).to.equal(false);
    expect(isGuarded(/"(?:[^"]|\\.)*"$/, '\\'.repeat(60))).to.equal(true);
  });

  it('guards rival loops only on text that makes them compete', () => {
    expect(isGuarded(/a.*a.*a.*a.*b/, 'a'.repeat(500))).to.equal(true);
    expect(isGuarded(/a.*a.*a.*a.*b/, 'x'.repeat(500))).to.equal(false);
    expect(isGuarded(/\s+$/, ' '.repeat(100_000))).to.equal(true);
  });

  for (const regexp of [
    /healthcheck/,
    /error.*timeout/,
    /^(\w+\.)+com$/,
    /^(\d{1,3}\.){3}\d{1,3}/,
    /"(?:[^"\\]|\\.)*"/,
    /^(.*) (.*) (.*) (.*)$/,
    /^([^ ]*) [^ ]* ([^ ]*) \[([^\]]*)\] "(\S+)(?: +([^"]*?)(?: +\S*)?)?" ([^ ]*) ([^ ]*)(?: "([^"]*)" "([^"]*)")?$/,
  ]) {
    it(`leaves ${regexp.source.slice(0, 30)} unguarded on a long log line`, () => {
      expect(isGuarded(regexp, line)).to.equal(false);
    });
  }
});
