import { hostname } from 'node:os';
import { FilterDriver, checkContract, eventTime } from '@flt/core/test';
import { expect } from 'chai';
import fc from 'fast-check';
import RecordTransformerFilter from '../src/index.js';

const TIME = eventTime('2024-03-05T10:00:00Z');
const RUBY = 'enable_ruby\n';
const section = (...lines) => `<record>\n${lines.join('\n')}\n</record>\n`;
const configure = (text) => new FilterDriver(RecordTransformerFilter).configure(text);

async function transform(text, ...records) {
  const driver = await configure(text);
  await driver.run(() => records.forEach((record) => driver.feed('a.b.c', TIME, record)));
  return driver;
}

async function valueOf(mode, template, record = {}) {
  const driver = await transform(mode + section(`out ${template}`), record);
  return driver.errorEvents[0]?.[3] ?? driver.filteredRecords[0].out;
}

describe('the record_transformer filter', () => {
  it('keeps the plugin contract', () => checkContract(FilterDriver, RecordTransformerFilter, section('a b')));

  for (const mode of ['', RUBY]) {
    describe(mode ? 'with enable_ruby' : 'without enable_ruby', () => {
      const record = () => ({ a: { b: [1, { c: 'deep' }] }, 'x y': 2n ** 63n });
      for (const [template, expected] of [
        ['${tag}/${tag_parts[-1]}/${tag_prefix[1]}/${tag_suffix[1]}/${tag_parts[9]}', 'a.b.c/c/a.b/b.c/'],
        ['${hostname}', hostname()],
        ['${record["a"]["b"][1]["c"]}', 'deep'],
        ["${record['x y']}", 2n ** 63n],
        ['${record.dig("a", "b", -1, "c")}', 'deep'],
        ['${record.dig("no", "b")}', null],
        ['${record["no"]&.dig("b")}', null],
        ['${record["constructor"]}', null],
        ['is ${record["a"]}', 'is {"b"=>[1, {"c"=>"deep"}]}'],
        ['${record}', record()],
        ['{"${tag_parts[0]}":["${record[\'x y\']}",null,1.5]}', { a: [2n ** 63n, null, 1.5] }],
        ['__KEPT__', '__KEPT__'],
      ]) {
        it(`fills in ${template}`, async () => expect(await valueOf(mode, template, record())).to.eql(expected));
      }

      it('never reads a value as a placeholder', async () => {
        const driver = await configure(mode + section('out <${record["in"]}>'));
        const piece = fc.oneof(fc.string(), fc.constantFrom('${tag}', '#{tag}', '$&', '\\n'));
        const check = fc.property(fc.array(piece), (pieces) => {
          const text = pieces.join('');
          expect(driver.instance.filter('t', TIME, { in: text }).out).to.equal(`<${text}>`);
        });
        fc.assert(check, { seed: 1 });
      });
    });
  }

  it('reads every field from the record as it came', async () => {
    const driver = await transform(section('a ${record["b"]}', 'b ${record["a"]}'), { a: 1, b: 2 });
    expect(driver.filteredRecords).to.eql([{ a: 2, b: 1 }]);
  });

  it('shares no object between events', async () => {
    const [one, two] = (await transform(section('j {"k":[]}', 'p ${tag_parts}'), {}, {})).filteredRecords;
    expect(one).to.eql({ j: { k: [] }, p: ['a', 'b', 'c'] });
    expect(one.j.k).not.to.equal(two.j.k);
    expect(one.p).not.to.equal(two.p);
  });

  it('sets __proto__ as an ordinary field', async () => {
    const driver = await transform(`renew_record\n${section('${record["k"]} {"a":1}')}`, { k: '__proto__' });
    expect(JSON.stringify(driver.filteredRecords)).to.equal('[{"__proto__":{"a":1}}]');
  });

  it('keeps and removes keys', async () => {
    const driver = await transform('renew_record\nkeep_keys b,a,no\nremove_keys $.a.x', { a: { x: 1 }, b: null, c: 3 });
    expect(JSON.stringify(driver.filteredRecords)).to.equal('[{"b":null,"a":{}}]');
  });

  it('warns of unknown placeholders at the start, and of missing values as they come', async () => {
    const driver = await transform(section('a ${name}', 'b x${record["p"]["q"]}'), {});
    expect(driver.filteredRecords).to.eql([{ a: null, b: 'x' }]);
    expect(driver.logs[0]).to.include('test.conf:2: unknown placeholder ${name}');
    expect(driver.counters.occurrences).to.eql({ placeholder_missing: 1 });
  });

  it('follows Ruby in escapes, interpolation and string lookups', async () => {
    expect(await valueOf(RUBY, 'a\\tb\\u00e9#{tag}')).to.equal('a\tbéa.b.c');
    expect(await valueOf('', 'a\\tb#{tag}')).to.equal('a\\tb#{tag}');
    expect(await valueOf(RUBY, '${record["}"][0]}${record["}"]["ell"]}', { '}': 'hello' })).to.equal('hell');
  });

  for (const extra of ['', 'renew_time_key t\n']) {
    it(`sends an event to @ERROR unchanged when a Ruby lookup fails ${extra}`.trim(), async () => {
      const driver = await transform(RUBY + extra + section('x 1', 'y ${record["a"]["b"]}'), {}, { a: { b: 2 } });
      expect(driver.filteredRecords).to.eql([{ a: { b: 2 }, x: '1', y: 2 }]);
      expect(driver.errorEvents[0][2]).to.eql({});
      expect(driver.errorEvents[0][3].message).to.include('${record["a"]["b"]}: cannot look up "b" in a missing value');
    });
  }

  it('refuses all other Ruby at once, by name and line', async () => {
    const others = ['${record["a"] + 1}', '${`id`}', '${record["#{tag}"]}', '${tag_parts.map { |p| p }}', '${tag'];
    const message = await configure(RUBY + section(...others.map((text, n) => `k${n} '${text}'`))).catch(String);
    others.forEach((text, n) =>
      expect(message).to.include(`:${n + 3}: flt does not run Ruby, and cannot fill in ${text}`),
    );
  });

  it('renews the time from seconds, and keeps it for anything else', async () => {
    const values = [5, '6.5', 1700000000.1, '2024-01-01T00:00:00Z', null, 1e30];
    const driver = await transform('renew_time_key t', ...values.map((t) => ({ t })));
    const kept = [TIME.seconds, 0];
    expect(driver.filtered.map(([, time]) => [time.seconds, time.nanoseconds])).to.eql([
      ...[
        [5, 0],
        [6, 5e8],
        [1700000000, 99_999_904],
      ],
      ...[kept, kept, kept],
    ]);
    expect(driver.counters.occurrences).to.eql({ time_unreadable: 3 });
  });
});
