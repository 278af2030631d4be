import fs from 'node:fs';
import path from 'node:path';
import { parseConfig } from '@flt/core';
import { formatProblem } from '@flt/core/host';
import { Engine } from '@flt/engine';
import { expect } from 'chai';
import { codeBlocks, findFiles } from '../docs/markdown.js';
import { ROOT } from '../packages.js';

/** Errors and unknown names. A `plugins` folder beside the file counts as given with `-p`. */
async function faultsOf(file: string, text?: string) {
  const pluginFolders = [path.join(path.dirname(file), 'plugins')].filter((folder) => fs.existsSync(folder));
  const { errors, warnings } = await Engine.check({ file, text }, { pluginFolders });
  const unknown = warnings.filter(({ message }) => /\bunknown (parameter|section)\b/.test(message));
  return [...errors, ...unknown].map((problem) => formatProblem(problem)).join('\n');
}

async function expectValid(file: string, text?: string) {
  const faults = await faultsOf(file, text);
  if (faults) expect.fail(faults);
}

describe('the check of example configurations', () => {
  it('finds an error, an unknown parameter and an unknown section', async () => {
    const faultsIn = (body: string) => faultsOf(path.join(ROOT, 'x.conf'), `<match **>\n${body}\n</match>\n`);
    expect(await faultsIn('@type null')).to.equal('');
    expect(await faultsIn('@type no_such_output')).to.include('no_such_output');
    expect(await faultsIn('@type null\ncolour red')).to.include('unknown parameter colour');
    expect(await faultsIn('@type null\n<paint>\n</paint>')).to.include('unknown section <paint>');
  });
});

describe('configurations in the docs', () => {
  for (const file of findFiles('.md')) {
    for (const { language, line, text } of codeBlocks(fs.readFileSync(file, 'utf8'))) {
      const name = `${path.relative(ROOT, file)}:${line}`;
      // Blank lines in front make each message give the line in the Markdown file.
      const inPlace = '\n'.repeat(line - 1) + text;
      if (language === 'fluentd') it(`${name} is valid`, () => expectValid(file, inPlace));
      if (language !== 'fluentd-fragment') continue;
      it(`${name} has valid syntax`, () => {
        expect(() => parseConfig(inPlace, { file, include: () => [] })).not.to.throw();
      });
    }
  }
});

describe('configurations in examples/', () => {
  for (const file of findFiles('.conf', path.join(ROOT, 'examples'))) {
    it(`${path.relative(ROOT, file)} is valid`, () => expectValid(file));
  }
});
