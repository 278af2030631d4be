import path from 'node:path';
import { param } from '@flt/core';
import { expect } from 'chai';
import { tempFolder, writeFiles } from '../../test-support/index.js';
import { fillTables } from '../docs/fill.js';
import { codeBlocks } from '../docs/markdown.js';
import { renderTable } from '../docs/table.js';
import { ROOT } from '../packages.js';

const FOLDER = path.join(ROOT, 'packages/out-example');
const rowsOf = (table: string) => table.split('\n').slice(2);

describe('parameter tables', () => {
  it('list values and nested sections, with text that Markdown leaves alone', () => {
    const spec = {
      mode: param.enum(['a', 'b'], { default: 'a', doc: 'Like <buffer>, `<match **>` or x|y.' }),
      old: param.ignored('Not needed.'),
      server: param.section({ port: param.integer({ doc: 'The port.' }) }, { multi: true, doc: 'A server.' }),
      older: param.ignored('Not needed.'),
    };
    expect(rowsOf(renderTable(spec, FOLDER, new Set()))).to.deep.equal([
      '| `mode` | a, b | `a` | Like \\<buffer>, `<match **>` or x\\|y. |',
      '| `<server>` | sections |  | A server. |',
      '| `<server> port` | integer | required | The port. |',
      '| `old`, `older` | ignored |  | Not needed. |',
    ]);
  });

  it("give a shared section one row, with a link and the plugin's defaults", () => {
    const options = { doc: 'Buffering.', reference: '@flt/buffer', defaults: { timekey: '1d' } };
    const buffer = param.section({ timekey: param.time({ doc: 'A span.' }) }, options);
    expect(rowsOf(renderTable({ buffer }, FOLDER, new Set()))).to.deep.equal([
      '| `<buffer>` | section | `timekey 1d` | Buffering. See [@flt/buffer](../buffer/README.md). |',
    ]);
  });

  it('fold a numbered series into one row', () => {
    const later = (n: number) => param.string({ optional: true, doc: `After part${n - 1}.` });
    const spec = { part1: param.string({ doc: 'The start.' }), part2: later(2), part3: later(3), part4: later(4) };
    expect(rowsOf(renderTable(spec, FOLDER, new Set()))).to.deep.equal([
      '| `part1` | string | required | The start. |',
      '| `part2` to `part4` | string |  | After part1. And so on. |',
    ]);
  });

  describe('in a file', () => {
    let folder: string;
    before(() => {
      folder = tempFolder();
      writeFiles(folder, {
        'spec.mjs': `export const shared = { key: { kind: 'value', type: 'string', doc: 'A key.' } };
          export const plugins = { one: class { static params = shared } };
          export const undocumented = { key: { kind: 'value', type: 'string' } };`,
      });
    });
    const marked = (name: string, old = '') => `<!-- params export ${name} from spec.mjs -->\n${old}<!-- /params -->\n`;
    const failureOf = (text: string) => fillTables(text, folder).catch((error) => error.message);

    it('replace only what is between the markers, and list each parameter once', async () => {
      const filled = await fillTables(`Top\n${marked('shared', 'stale\n')}Middle\n${marked('plugins.one')}`, folder);
      const table =
        '| parameter | type | default | meaning |\n| --- | --- | --- | --- |\n| `key` | string | required | A key. |';
      const again = '\nIt takes `key`, as listed above.\n\n';
      expect(filled).to.equal(`Top\n${marked('shared', `\n${table}\n\n`)}Middle\n${marked('plugins.one', again)}`);
      expect(await fillTables(filled, folder)).to.equal(filled);
    });

    it('name what is wrong with a marker', async () => {
      expect(await failureOf(marked('absent'))).to.include('exports no parameters as absent');
      expect(await failureOf(marked('undocumented'))).to.include('key has no doc');
      expect(await failureOf(`<!-- params -->\n${marked('shared')}`)).to.include('<!-- /params --> is missing');
      expect(await failureOf('<!-- params of x -->\n<!-- /params -->')).to.include('after "params" comes');
    });
  });
});

describe('code blocks', () => {
  it('are found with their language and line, also in a list and around another block', () => {
    const markdown = 'a\n```fluentd\nx 1\n```\n- item\n  ```sh title\n  ls\n    -l\n  ```\n````md\n```js\n```\n````\n';
    expect(codeBlocks(markdown)).to.deep.equal([
      { language: 'fluentd', line: 3, text: 'x 1\n' },
      { language: 'sh', line: 7, text: 'ls\n  -l\n' },
      { language: 'md', line: 11, text: '```js\n```\n' },
    ]);
  });
});
