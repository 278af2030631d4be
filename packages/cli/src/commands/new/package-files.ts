import fs from 'node:fs';
import path from 'node:path';
import { OWN_FOLDER } from '../../command.js';
import { nameOf, type Kind } from '../common/kinds.js';
import { compressor, extractor } from './codec-templates.js';
import { formatter, parser } from './format-templates.js';
import { filter, input, output } from './pipeline-templates.js';
import type { Names, Template } from './template.js';

const TEMPLATES: Record<Kind, (names: Names) => Template> = {
  in: input,
  filter,
  out: output,
  parser,
  formatter,
  compressor,
  extractor,
};

/** For what this package does not depend on itself. */
const OTHER_RANGES = { '@flt/aws': '^0.1.0', '@types/node': '^20.19.0', typescript: '~5.9.0' };

const TSCONFIG = {
  compilerOptions: {
    target: 'ES2023',
    module: 'NodeNext',
    types: ['node'],
    strict: true,
    noImplicitOverride: true,
    declaration: true,
    skipLibCheck: true,
    rootDir: 'src',
    outDir: 'dist',
  },
  include: ['src'],
};

const json = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;

export function packageNameOf(kind: Kind, type: string): string {
  return `flt-plugin-${kind}-${type.replaceAll('_', '-')}`;
}

function classNameOf(kind: Kind, type: string): string {
  const name = `${type}_${nameOf(kind)}`.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase());
  return name === 'BufferedOutput' ? 'OwnBufferedOutput' : name;
}

function manifestOf(name: string, description: string, kit: string | undefined): object {
  const own = JSON.parse(fs.readFileSync(path.join(OWN_FOLDER, 'package.json'), 'utf8')) as Record<string, object>;
  const known: Record<string, string> = { ...OTHER_RANGES, ...own.dependencies };
  const ranges = (...names: string[]): object => Object.fromEntries(names.map((one) => [one, known[one]]));
  return {
    name,
    version: '0.1.0',
    description,
    keywords: ['flt-plugin'],
    type: 'module',
    engines: own.engines,
    exports: { '.': { types: './dist/index.d.ts', default: './dist/index.js' } },
    files: ['dist', '!dist/*.test.*'],
    scripts: { build: 'tsc', prepare: 'tsc', test: 'tsc && node --test dist/*.test.js' },
    peerDependencies: ranges('@flt/core'),
    dependencies: kit && ranges(kit),
    devDependencies: ranges('@flt/core', '@types/node', 'typescript'),
  };
}

function readmeOf(name: string, description: string, example: string, reference: string): string {
  return `# ${name}

${description}

Install it with \`npm install\` beside the configuration, and name it there:

\`\`\`
${example}
\`\`\`

\`${reference}\` prints its parameters. \`npm test\` builds and tests it.
`;
}

/** The texts of a new plugin package, by path. */
export function packageFiles(kind: Kind, type: string): Record<string, string> {
  const name = packageNameOf(kind, type);
  const { does, kit, source, test, example } = TEMPLATES[kind]({ type, className: classNameOf(kind, type) });
  const description = `flt ${nameOf(kind)}: ${does}.`;
  return {
    'package.json': json(manifestOf(name, description, kit)),
    'tsconfig.json': json(TSCONFIG),
    '.gitignore': 'node_modules/\ndist/\n',
    'README.md': readmeOf(name, description, example, `flt plugins ${nameOf(kind)} ${type}`),
    'src/index.ts': source,
    'src/index.test.ts': test,
  };
}
