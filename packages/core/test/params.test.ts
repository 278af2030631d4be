import { param, parseConfig } from '@flt/core';
import { describeParams, findUnused, formatProblem, readParams } from '@flt/core/host';
import { expect } from 'chai';

const doc = 'Something.';

function read(spec, text) {
  const section = parseConfig(text);
  const warnings = [];
  const config = readParams(spec, section, (problem) => warnings.push(problem));
  return { config, warnings: [...warnings, ...findUnused(section)].map(formatProblem) };
}

describe('parameters', () => {
  for (const [type, written, value] of [
    ['size', '4KB', 4096],
    ['size', '1.5m', 1.5 * 2 ** 20],
    ['size', '2GiB', 2 * 2 ** 30],
    ['time', '0.5', 0.5],
    ['time', '1.5s', 1.5],
    ['time', '10min', 600],
    ['time', '36500d', 36_500 * 86_400],
    ['integer', '1_000', 1000],
    ['bool', '', true],
    ['bool', 'no', false],
    ['mode', '0640', 0o640],
    ['array', 'a, b ,c', ['a', 'b', 'c']],
    ['array', '["a,b", 1]', ['a,b', '1']],
    ['hash', 'a:b:c, d:e', { a: 'b:c', d: 'e' }],
  ]) {
    it(`reads the ${type} "${written}"`, () => {
      expect(read({ x: param[type]({ doc }) }, `x ${written}`).config.x).to.eql(value);
    });
  }

  for (const [type, written] of [
    ['integer', 'many'],
    ['size', 'm'],
    ['time', '500ms'],
    ['time', '1h30m'],
    ['bool', 'maybe'],
    ['mode', '999'],
  ]) {
    it(`refuses the ${type} "${written}", with its place`, () => {
      expect(() => read({ x: param[type]({ doc }) }, `\nx ${written}`)).to.throw(`fluent.conf:2: x ${written}: it`);
    });
  }

  it('reports every bad and missing parameter at once, and hides secrets', () => {
    const spec = {
      a: param.integer({ doc, secret: true }),
      b: param.string({ doc }),
      c: param.enum(['udp', 'tcp'], { doc }),
    };
    expect(() => read(spec, 'a hunter2\nc tpc'))
      .to.throw(/a xxxxxx.*\n.*needs the parameter b.*\n.*c tpc.*Did you mean tcp\?/)
      .and.have.property('line', 1);
  });

  it('takes aliases, and warns of what is deprecated, ignored or unknown', () => {
    const spec = {
      port: param.integer({ doc, aliases: ['old_port'] }),
      host: param.string({ doc, optional: true, deprecated: 'Use bind.' }),
      threads: param.ignored('There are none.'),
    };
    const { config, warnings } = read(spec, 'old_port 1\nhost h\nthreads 2\nprot hunter2');
    expect(config).to.eql({ port: 1, host: 'h' });
    expect(warnings).to.eql([
      'fluent.conf:2: host is deprecated. Use bind.',
      'fluent.conf:3: threads has no effect. There are none.',
      'fluent.conf:4: unknown parameter prot in <ROOT>. Did you mean port?',
    ]);
  });

  it('reads sections: single, repeated, absent, and with an argument', () => {
    const inner = { name: param.string({ doc, default: 'none' }) };
    const spec = {
      one: param.section(inner, { doc, arg: 'name' }),
      many: param.section(inner, { doc, multi: true }),
      maybe: param.section(inner, { doc, optional: true }),
      always: param.section(inner, { doc, defaults: { name: 'own' } }),
    };
    const { config } = read(spec, '<one x>\n</one>\n<many>\nname a\n</many>\n<many>\n</many>');
    expect(config).to.eql({
      one: { name: 'x' },
      many: [{ name: 'a' }, { name: 'none' }],
      maybe: undefined,
      always: { name: 'own' },
    });
    expect(() => read(spec, '<one>\n</one>\n<one>\n</one>')).to.throw('fluent.conf:3: <one> may stand only once');
  });

  it("maps v0.12 spellings into a section, but leaves the plugin's own parameters to it", () => {
    const spec = { delimiter: param.string({ doc }), parse: param.rawSection({ doc }) };
    const { parse } = read(spec, 'format /^(?<a>.)/\ntime_key at\ndelimiter ;').config;
    expect(Object.fromEntries(parse.pairs())).to.eql({ '@type': 'regexp', expression: '/^(?<a>.)/', time_key: 'at' });
  });

  it('describes itself as it would be written', () => {
    const rows = describeParams({ a: param.size({ doc, default: 2 ** 23 }), b: param.time({ doc }) });
    expect(rows.map((row) => [row.name, row.type, row.default])).to.eql([
      ['a', 'size', '8m'],
      ['b', 'time', 'required'],
    ]);
  });
});
