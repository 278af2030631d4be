import { FilterDriver, checkContract } from '@flt/core/test';
import { expect } from 'chai';
import fc from 'fast-check';
import GrepFilter from '../src/index.js';

const rule = (kind, key, pattern) => `<${kind}>\nkey ${key}\npattern ${pattern}\n</${kind}>\n`;
const configure = (text) => new FilterDriver(GrepFilter).configure(text);
const refusal = (text) => configure(text).then(() => 'accepted', String);

async function grep(text, records) {
  const driver = await configure(text);
  await driver.run(() => records.forEach((record) => driver.feed(record)));
  return driver;
}

describe('the grep filter', () => {
  it('keeps the plugin contract', () => checkContract(FilterDriver, GrepFilter, rule('regexp', 'a', '/x/')));

  it('keeps everything when it has no rule', async () => {
    expect((await grep('', [{ a: 1 }])).filteredRecords).to.eql([{ a: 1 }]);
  });

  it('combines the four kinds of rule', async () => {
    const keys = [...'abcdefghij'];
    const [regexp, exclude] = ['regexp', 'exclude'].map((kind) => (key) => rule(kind, key, '/true/'));
    const driver = await configure(`${regexp('a')}${exclude('b')}
      <and>\n${regexp('c')}</and>\n<and>\n${exclude('d')}${exclude('e')}</and>\n<and>\n${exclude('j')}</and>
      <or>\n${regexp('f')}${regexp('g')}</or>\n<or>\n${regexp('i')}</or>\n<or>\n${exclude('h')}</or>`);
    const check = fc.property(fc.record(Object.fromEntries(keys.map((key) => [key, fc.boolean()]))), (record) => {
      const { a, b, c, d, e, f, g, h, i, j } = record;
      const kept = a && c && (f || g || i) && !(d && e && j) && !b && !h;
      expect(driver.instance.filter('t', undefined, record)).to.equal(kept ? record : null);
    });
    fc.assert(check, { seed: 1, numRuns: 2000 });
  });

  it('matches values by their text, and a missing one as empty', async () => {
    const records = [{ v: 503 }, { v: 2n ** 63n }, { v: ['a', null] }, {}, { v: null }, { v: 200 }];
    const driver = await grep(rule('regexp', 'v', '/^(503|9223372036854775808|\\["a", nil\\]|)$/'), records);
    expect(driver.filteredRecords).to.eql(records.slice(0, -1));
  });

  it('does not see inherited properties as fields', async () => {
    expect((await grep(rule('regexp', 'constructor', '/./'), [{}])).filteredRecords).to.eql([]);
  });

  it('keeps an event whose path leads through the wrong kind of value, and says so', async () => {
    const records = [{ a: { b: 'yes' } }, { a: 'text' }, { a: [1] }, { a: null }, {}, { a: { b: 'no' } }];
    const driver = await grep(rule('regexp', '$.a.b', '/yes/'), records);
    expect(driver.filteredRecords).to.eql(records.slice(0, 3));
    expect(driver.counters.occurrences).to.eql({ grep_failed: 2 });
  });

  it('sends an event to @ERROR when its pattern backtracks without end', async () => {
    const runaway = { m: `${'a'.repeat(60)}!` };
    const driver = await grep(rule('regexp', 'm', '/^(\\w+\\s?)+$/i'), [runaway, { m: 'fine' }]);
    expect(driver.filteredRecords).to.eql([{ m: 'fine' }]);
    expect(driver.errorEvents.map(([, , record]) => record)).to.eql([runaway]);
    expect(driver.errorEvents[0][3].message).to.include('backtracking');
  });

  it('takes numbered rules, whose slashes are text', async () => {
    const records = [{ p: '/a b/' }, { p: 'a b' }, { p: '/a b/', q: 'x' }];
    const driver = await grep('regexp20 p /a b/\nexclude1 q x', records);
    expect(driver.filteredRecords).to.eql([{ p: '/a b/' }]);
    expect(driver.logs.join()).to.include('slashes are matched as text');
  });

  it('takes input_key with a plain regexp and exclude', async () => {
    const driver = await grep('input_key k\nregexp WARN\nexclude old', [{ k: 'WARN' }, { k: 'WARN old' }, { k: 'x' }]);
    expect(driver.filteredRecords).to.eql([{ k: 'WARN' }]);
    expect(driver.logs.join()).not.to.include('unknown');
  });

  it('refuses what cannot be meant, with its line', async () => {
    expect(await refusal('\nregexp WARN')).to.include('test.conf:2: regexp needs input_key');
    expect(await refusal('input_key k\nexclude (')).to.include('test.conf:2: invalid regular expression');
    expect(await refusal('exclude2 key')).to.include('exclude2 key: it needs a field, a space and a pattern');
    expect(await refusal(`regexp1 a x\n${rule('regexp', 'a', 'y')}`)).to.include('duplicate key a');
    const mixed = `\n<or>\n${rule('regexp', 'a', 'x')}${rule('exclude', 'b', 'x')}</or>`;
    expect(await refusal(mixed)).to.include('test.conf:2: <or> holds both');
  });
});
