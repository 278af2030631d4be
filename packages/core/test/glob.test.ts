import fs from 'node:fs';
import { expect } from 'chai';
import { tempFolder, writeFiles } from '../../../test-support/index.js';
import { glob, globSync } from '../src/glob.js';

describe('glob', () => {
  let folder;
  before(() => {
    const names = ['a.log', 'b1.log', 'b2.log', '.c.log', '(x)+.log', '[y].log', 'd/e.log', 'd/f/g.log', '.h/i.log'];
    folder = `${tempFolder()}/logs`;
    writeFiles(folder, Object.fromEntries(names.map((name) => [name, ''])));
    fs.symlinkSync(folder, `${folder}/d/loop`);
  });

  for (const [pattern, expected] of Object.entries({
    '*.log': ['(x)+.log', '[y].log', 'a.log', 'b1.log', 'b2.log'],
    '.*.log': ['.c.log'],
    'b?.log': ['b1.log', 'b2.log'],
    'b[2-9].*': ['b2.log'],
    'b[!2].*': ['b1.log'],
    '(x)+*': ['(x)+.log'],
    '\\[y\\]*': ['[y].log'],
    '{a,b{1,3}}*': ['a.log', 'b1.log'],
    '**/[e-i].log': ['d/e.log', 'd/f/g.log'],
    'd/*/a*': ['d/loop/a.log'],
    './d//e*': ['./d//e.log'],
    'missing/*': [],
  })) {
    it(pattern, async () => {
      const found = await glob(`${folder}/${pattern}`, (_, error) => expect.fail(String(error)));
      expect(found.map((path) => path.slice(folder.length + 1))).to.eql(expected);
      expect(globSync(pattern, folder)).to.eql(expected);
    });
  }

  it('takes its base as a name, not as a pattern', () => {
    writeFiles(folder, { '../[a]/one.conf': '' });
    expect(globSync('*.conf', `${folder}/../[a]`)).to.eql(['one.conf']);
  });

  it('refuses braces that give too many patterns', () => {
    expect(() => globSync('{a,b}'.repeat(40), folder)).to.throw('more than 10000 patterns');
  });
});
