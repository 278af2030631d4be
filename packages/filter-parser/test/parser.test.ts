import { FilterDriver, checkContract, eventTime } from '@flt/core/test';
import { expect } from 'chai';
import ParserFilter from '../src/index.js';

const TIME = eventTime('2024-03-05T10:00:00Z');
const JSON_LOG = 'key_name log\n<parse>\n@type json\n</parse>\n';

async function parse(text, ...records) {
  const driver = await new FilterDriver(ParserFilter).configure(text);
  await driver.run(() => records.forEach((record) => driver.feed(TIME, record)));
  return {
    records: driver.filteredRecords,
    seconds: driver.filtered.map(([, time]) => time.seconds),
    failed: driver.errorEvents.map(([, , record]) => record),
    errors: driver.errorEvents.map(([, , , error]) => error.message),
  };
}

describe('the parser filter', () => {
  it('keeps the plugin contract', () => checkContract(FilterDriver, ParserFilter, JSON_LOG));

  it('replaces the record and the time, unless the time is reserved', async () => {
    const record = { id: 1, log: '{"time":7,"a":1}' };
    expect(await parse(JSON_LOG, { ...record })).to.deep.include({ records: [{ a: 1 }], seconds: [7] });
    expect((await parse(`${JSON_LOG}reserve_time`, { ...record })).seconds).to.eql([TIME.seconds]);
  });

  it("keeps the event's time when the parser gives none", async () => {
    const text = 'key_name log\n<parse>\n@type json\nestimate_current_event false\n</parse>';
    expect((await parse(text, { log: '{}' })).seconds).to.eql([TIME.seconds]);
  });

  it('removes a nested field before it merges, so that a parsed one of that name stays', async () => {
    const text = 'reserve_data\nremove_key_name_field\nformat json\nkey_name';
    expect((await parse(`${text} $.a.log`, { a: { log: '{"b":1}', c: 2 } })).records).to.eql([{ a: { c: 2 }, b: 1 }]);
    expect((await parse(`${text} log`, { log: '{"log":"inner"}' })).records).to.eql([{ log: 'inner' }]);
  });

  it('prefixes and nests', async () => {
    const { records } = await parse(`${JSON_LOG}inject_key_prefix p_\nhash_value_field h`, { log: '{"a":1}' });
    expect(records).to.eql([{ h: { p_a: 1 } }]);
  });

  it('merges __proto__ as an ordinary field', async () => {
    const { records } = await parse(`${JSON_LOG}reserve_data\nremove_key_name_field`, { log: '{"__proto__":{"a":1}}' });
    expect(JSON.stringify(records)).to.equal('[{"__proto__":{"a":1}}]');
  });

  it('makes separate events of a JSON array', async () => {
    const { records } = await parse(`${JSON_LOG}reserve_data\nremove_key_name_field`, {
      k: {},
      log: '[{"a":1},{"b":2}]',
    });
    expect(records).to.eql([
      { k: {}, a: 1 },
      { k: {}, b: 2 },
    ]);
    expect(records[0].k).not.to.equal(records[1].k);
  });

  it('delivers the good items of an array, and the untouched event to @ERROR', async () => {
    const log = '[{"a":1},5]';
    const result = await parse(`${JSON_LOG}reserve_data\nremove_key_name_field`, { log }, { log: '{"b":2}' });
    expect(result).to.deep.include({ records: [{ a: 1 }, { b: 2 }], failed: [{ log }] });
  });

  it('sends missing, unparsable and non-text fields to @ERROR, and goes on', async () => {
    const bad = [{}, { log: 'junk' }, { log: 5 }];
    const result = await parse(JSON_LOG, ...bad, { log: Buffer.from('{"a":1}') });
    expect(result).to.deep.include({ records: [{ a: 1 }], failed: bad });
    expect(result.errors).to.include('log does not exist').and.include('log cannot be parsed, as it is not text');
  });

  it('also passes a failed event on with reserve_data, and leaves its field', async () => {
    const result = await parse(`${JSON_LOG}reserve_data\nremove_key_name_field\nhash_value_field h`, { log: 'junk' });
    expect(result).to.deep.include({ records: [{ log: 'junk', h: {} }], failed: [{ log: 'junk' }] });
  });

  it('keeps failures from @ERROR when asked to', async () => {
    const result = await parse(`${JSON_LOG}emit_invalid_record_to_error false`, {}, { log: 'junk' });
    expect(result).to.deep.include({ records: [], failed: [] });
  });

  it('replaces what was not UTF-8', async () => {
    const { records } = await parse('key_name log\nformat /^(?<a>.*)$/\nreplace_invalid_sequence', { log: 'x\ufffd' });
    expect(records).to.eql([{ a: 'x?' }]);
  });

  it('refuses to run without a parser', async () => {
    expect(await parse('key_name log').catch(String)).to.include('<parse> needs the parameter @type');
  });
});
