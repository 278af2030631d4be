import { isBuiltin } from 'node:module';
import path from 'node:path';
import ts from 'typescript';
import { ROOT, type Package } from '../packages.js';
import { canBeRequired, replaceFiles } from './dist.js';

/** Gives the declarations of a module, named by its path without an extension. */
export type Emit = (module: string) => string;

function describeDiagnostics(diagnostics: readonly ts.Diagnostic[]): string {
  return ts.formatDiagnostics(diagnostics, {
    getCurrentDirectory: () => ROOT,
    getCanonicalFileName: (name) => name,
    getNewLine: () => '\n',
  });
}

/** One program for all packages takes a tenth of the time of one each. Types are checked by `npm run typecheck`. */
function createEmitter(): Emit {
  const { config } = ts.readConfigFile(path.join(ROOT, 'tsconfig.build.json'), (file) => ts.sys.readFile(file)) as {
    config: unknown;
  };
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
  const program = ts.createProgram(fileNames, { ...options, noCheck: true });
  return (module) => {
    const source = program.getSourceFile(`${module}.ts`);
    if (!source) throw new Error(`${module}.ts is not part of tsconfig.build.json`);
    let declarations = '';
    const { diagnostics } = program.emit(source, (_, text) => (declarations = text), undefined, true);
    if (diagnostics.length) throw new Error(describeDiagnostics(diagnostics));
    return declarations;
  };
}

/** The declarations that the entry points reach, by their place in dist/. Each must resolve once installed. */
export function declarationsOf({ folder, entries, manifest }: Package, emit: Emit): Map<string, string> {
  const source = path.join(folder, 'src');
  const installed = { ...manifest.dependencies, ...manifest.peerDependencies };
  const modules = new Set(entries.map((entry) => path.join(source, entry)));
  const files = new Map<string, string>();
  const strays = new Set<string>();
  for (const module of modules) {
    const text = emit(module);
    files.set(path.join(folder, 'dist', `${path.relative(source, module)}.d.ts`), text);
    for (const { fileName: specifier } of ts.preProcessFile(text).importedFiles) {
      const target = path.resolve(path.dirname(module), specifier.replace(/\.js$/, ''));
      const packageName = /^(@[^/]+\/)?[^/]*/.exec(specifier)![0];
      if (specifier.startsWith('.') && target.startsWith(source + path.sep)) modules.add(target);
      else if (!isBuiltin(specifier) && !Object.hasOwn(installed, packageName)) {
        strays.add(`The declarations of ${path.relative(ROOT, module)}.ts point outside its package: ${specifier}`);
      }
    }
  }
  if (strays.size) throw new Error([...strays].join('\n'));
  return files;
}

export function declare(packages: readonly Package[]): void {
  const emit = createEmitter();
  const problems: string[] = [];
  for (const one of packages) {
    try {
      replaceFiles(path.join(one.folder, 'dist'), /\.d\.ts$/, declarationsOf(one, emit));
    } catch (error) {
      problems.push((error as Error).message);
    }
  }
  const advice = 'Export the type from the entry point of its package, and depend on that package.';
  if (problems.length) throw new Error([...problems, advice].join('\n'));
}

/** Throws unless the built declarations compile for a user who does not skip the check of libraries. */
export function compileDeclarations(packages: readonly Package[]): void {
  const entries = packages.flatMap((one) =>
    [...one.entries.map((entry) => `${entry}.d.ts`), ...(canBeRequired(one) ? ['index.d.cts'] : [])].map((name) =>
      path.join(one.folder, 'dist', name),
    ),
  );
  const options = { strict: true, module: ts.ModuleKind.NodeNext, lib: ['lib.es2023.d.ts'], types: ['node'] };
  const program = ts.createProgram(entries, options);
  const own = program.getSourceFiles().filter(({ fileName }) => !fileName.includes('/node_modules/'));
  const diagnostics = own.flatMap((source) => program.getSemanticDiagnostics(source));
  if (diagnostics.length) throw new Error(describeDiagnostics(diagnostics));
}
