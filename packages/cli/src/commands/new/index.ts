import fs from 'node:fs';
import path from 'node:path';
import { PluginFinder } from '@flt/engine';
import { finderOptions, UsageError } from '../../command.js';
import { defineCommand } from '../common/arguments.js';
import { loadBuiltins } from '../common/builtins.js';
import { nameOf, readKind, type Kind } from '../common/kinds.js';
import { print } from '../common/terminal.js';
import { packageFiles, packageNameOf } from './package-files.js';

const help = `Usage: flt new KIND NAME [--folder FOLDER]

Writes a TypeScript package with a working plugin and its tests. Once it is installed, "@type NAME" loads it
("store_as NAME" for a compressor or an extractor).

  KIND             input, filter, output, parser, formatter, compressor or extractor
  NAME             small letters, digits and _
  --folder FOLDER  where to write it (default: ./flt-plugin-KIND-NAME); it must be new or empty
`;

const MAX_NAME_LENGTH = 100;
/** The built-ins of @flt/aws. Their names are taken even where it is not installed. */
const EXTRACTORS = ['gzip', 'gzip_command', 'json', 'lzma2', 'lzo', 'text', 'zstd'];
const COMPRESSORS = [...EXTRACTORS, 'parquet'];

/** Whether the name leads to one of flt's own plugins, installed or not. Those are looked up first. */
async function isTaken(kind: Kind, type: string): Promise<boolean> {
  if (kind === 'compressor') return COMPRESSORS.includes(type);
  if (kind === 'extractor') return EXTRACTORS.includes(type);
  if (Object.hasOwn((await loadBuiltins())[kind] ?? {}, type)) return true;
  const finder = new PluginFinder(finderOptions());
  const installed = finder.list().find((plugin) => plugin.kind === kind && plugin.type === type);
  if (installed) return !installed.origin.startsWith('flt-plugin-');
  return finder.find(kind, type).then(
    () => true,
    () => finder.missingPackages.size > 0,
  );
}

export default defineCommand(
  { help, options: { folder: { type: 'string' } }, operands: [2, 2] },
  async ([kindWord, name], values) => {
    const kind = readKind(kindWord!);
    const type = name!.replaceAll('-', '_');
    if (!/^[a-z][a-z\d]*(_[a-z\d]+)*$/.test(type) || type.length > MAX_NAME_LENGTH) {
      throw new UsageError(
        `${name} cannot be a plugin's name. Use up to ${MAX_NAME_LENGTH} small letters, digits and _, as in add_region.`,
      );
    }
    if (await isTaken(kind, type)) {
      throw new Error(`flt has its own ${nameOf(kind)} ${type}, which would be found first. Choose another name.`);
    }
    const folder = values.folder ?? packageNameOf(kind, type);
    const found = fs.statSync(folder, { throwIfNoEntry: false });
    if (found && (!found.isDirectory() || fs.readdirSync(folder).some((entry) => entry !== '.git'))) {
      throw new Error(`${folder} is already there, and is not an empty folder. Nothing was written.`);
    }
    fs.mkdirSync(path.join(folder, 'src'), { recursive: true });
    for (const [file, text] of Object.entries(packageFiles(kind, type))) {
      fs.writeFileSync(path.join(folder, file), text, { flag: 'wx' });
    }
    print([
      `Wrote ${folder}. The plugin is in src/index.ts.`,
      '',
      'To build and test it, in that folder:  npm install && npm test',
      '(While @flt/core is not on your registry, see "Writing plugins" in the docs for how to install it.)',
      `To use it, beside your configuration:  npm install ${path.resolve(folder)}`,
    ]);
    return 0;
  },
);
