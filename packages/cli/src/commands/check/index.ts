import { Engine } from '@flt/engine';
import { finderOptions, pluginOption } from '../../command.js';
import { defineCommand } from '../common/arguments.js';
import { plural, print, printJson } from '../common/terminal.js';
import { findingsOf, type Finding } from './findings.js';
import { drawTree, partsOf } from './tree.js';

const help = `Usage: flt check FILE [--json] [-p FOLDER]

Configures every plugin without starting any, and shows all errors and warnings, then the pipeline.
The exit status is 1 if there is an error.

  --json               prints one JSON object instead
  -p, --plugin FOLDER  a folder of one-file plugins; may be repeated
`;

function showFinding(severity: string, { message, hint, file, line, source }: Finding): string[] {
  const number = String(line).padStart(5);
  return [
    ...`${file === undefined ? '' : `${file}:${line}: `}${severity}: ${message}`.split('\n'),
    ...(source === undefined ? [] : [`${number} | ${source}`]),
    ...(hint ? [`${' '.repeat(number.length)} = ${hint}`] : []),
    '',
  ];
}

export default defineCommand(
  { help, options: { ...pluginOption, json: { type: 'boolean' } }, operands: [1, 1] },
  async ([file = ''], values) => {
    const options = finderOptions(values.plugin);
    const result = await Engine.check({ file }, options);
    const { errors, warnings } = await findingsOf(file, result, options);
    const { missingPackages } = result;
    const plugins = partsOf(result.plugins);
    const valid = !errors.length;
    if (values.json) printJson({ valid, errors, warnings, missingPackages, plugins });
    else {
      const tree = drawTree(plugins, result.system?.workers ?? 1);
      const counts = `${plural(errors.length, 'error')}, ${plural(warnings.length, 'warning')}`;
      print([
        ...errors.flatMap((finding) => showFinding('error', finding)),
        ...warnings.flatMap((finding) => showFinding('warning', finding)),
        ...(missingPackages.length
          ? ['To add what is missing:', `  npm install ${missingPackages.join(' ')}`, '']
          : []),
        ...(tree.length && !valid ? ['The pipeline, without the sections that have errors:'] : []),
        ...(tree.length ? [...tree, ''] : []),
        `${file} is ${valid ? 'valid' : 'not valid'}: ${counts}`,
      ]);
    }
    return valid ? 0 : 1;
  },
);
