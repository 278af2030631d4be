import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { Flt } from '../../test-support/index.js';

const read = (name) => readFileSync(new URL(name, import.meta.url), 'utf8');
const PROGRAMS = ['shout.sh', 'count_words.py', 'add-length.mjs'];

describe('the exec_filter example', () => {
  it('passes an event through all three programs', async () => {
    const files = Object.fromEntries(PROGRAMS.map((name) => [name, read(name)]));
    const flt = await Flt.start(read('fluent.conf'), { files });
    await flt.until('an answer', () => flt.events.length > 0);
    expect(await flt.stop()).to.equal(0);
    const expected = { message: 'disk is nearly full', loud: 'DISK IS NEARLY FULL', words: 4, length: 19 };
    expect(flt.events[0].record).to.eql(expected);
  });

  it("has the programs that the plugin's README shows", () => {
    const readme = read('../../packages/out-exec-filter/README.md');
    for (const name of PROGRAMS) expect(readme).to.include(read(name));
  });
});
