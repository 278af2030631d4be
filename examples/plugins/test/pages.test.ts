import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { codeBlocks } from '../../../tools/docs/markdown.js';
import { ROOT } from '../../../tools/packages.js';

// On these pages, each block of code follows a link to its file, and a blank line.
for (const page of ['docs/writing-plugins.md', 'docs/embedding.md']) {
  describe(`the code in ${page}`, () => {
    const markdown = fs.readFileSync(path.join(ROOT, page), 'utf8');
    const blocks = codeBlocks(markdown).filter(({ language }) => language === 'ts' || language === 'js');

    it('is there', () => expect(blocks).not.to.be.empty);

    for (const { line, text } of blocks) {
      it(`at line ${line} is the same as its file`, () => {
        const [, file] = /\]\(\.\.\/(examples\/[^)]+)\):$/.exec(markdown.split('\n')[line - 4]) ?? [];
        expect(file, 'a link to the file').to.be.a('string');
        expect(text).to.equal(fs.readFileSync(path.join(ROOT, file), 'utf8'));
      });
    }
  });
}
