import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { configure } from './sink.js';

const chunk = (a, b = '') => ({ id: 'ID', keys: { tag: 'x.y.z', time: 86_400, fields: { a, '$.n.b': b } } });

describe('placeholders', () => {
  let compile;
  before(async () => {
    const { instance } = await configure('timekey 1h; timekey_zone -0100', { keys: 'tag,time,a,$.n.b' });
    compile = (template, options = {}) => instance.placeholders(template, { param: 'path', ...options });
  });

  it('are filled from the keys, in the zone of the slices', () => {
    const fill = compile('%Y%m%d%H/${tag}/${tag[0]}${tag[-1]}${tag[7]}/${a}${$.n.b}/${chunk_id}%{index}');
    expect(fill(chunk('A', 'B'))).to.equal('1970010123/x.y.z/xz/AB/ID%{index}');
  });

  it('never read a value as a placeholder', () => {
    expect(compile('${a}-${tag}')(chunk('%Y${tag}$&'))).to.equal('%Y${tag}$&-x.y.z');
  });

  it('keep any values below their folder', () => {
    const value = fc
      .array(fc.constantFrom('.', '..', '/', '\\', '\0', 'a', ''), { maxLength: 5 })
      .map((p) => p.join(''));
    const templates = ['${a}/${$.n.b}', '${a}${$.n.b}/f', '.${a}/.${$.n.b}./f', '${a}.${$.n.b}/f', '${a}..${$.n.b}/f'];
    const staysBelow = (template, folder, a, b) => {
      const name = compile(folder + template)(chunk(a, b));
      return !name.includes('\0') && `${path.resolve('/base', name)}/`.startsWith(`/base/${folder}`);
    };
    const property = fc.property(fc.constantFrom(...templates), fc.constantFrom('', 'out/'), value, value, staysBelow);
    fc.assert(property, { seed: 5, numRuns: 3000 });
  });

  it('encode values for a URL, and leave its own escapes', () => {
    expect(compile('http://h/%20/${a}', { escape: 'url' })(chunk('a/b?é'))).to.equal('http://h/%20/a%2Fb%3F%C3%A9');
  });

  it('are refused without their chunk keys', async () => {
    const { instance } = await configure();
    for (const template of ['${tag}', '${tag[0]}', '${host}', '%Y%m%d']) {
      expect(() => instance.placeholders(template, { param: 'path' })).to.throw('is not a chunk key');
    }
  });

  it('must name every chunk key with requireKeys', () => {
    const check = (template) => () => compile(template, { requireKeys: true });
    expect(check('%H${tag}${a}')).to.throw('lacks ${$.n.b}');
    expect(check('%H${a}${$.n.b}')).to.throw('lacks ${tag}');
    expect(check('%d${tag}${a}${$.n.b}')).to.throw('does not tell slices of 3600 seconds apart');
  });
});
