import path from 'node:path';
import ts from 'typescript';
import type { Package } from '../packages.js';

const printer = ts.createPrinter({ removeComments: true });

const entryFile = ({ folder }: Package, entry: string): string => path.join(folder, 'dist', `${entry}.d.ts`);

/** The top-level statement that declares a symbol. A namespace import is a whole file. */
function statementOf(node: ts.Node): ts.Node {
  return ts.isSourceFile(node) || ts.isSourceFile(node.parent) ? node : statementOf(node.parent);
}

function print(statement: ts.Node): string {
  return printer
    .printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile())
    .replace(/^(export )?(default )?(declare )?/, '')
    .replace(/^ +(#private|private (?!constructor).*);\n/gm, '')
    .replace(/import\("[^"]+"\)\./g, '')
    .replace(/^ +/gm, (indent) => indent.slice(indent.length / 2));
}

/** Makes reports from the built declarations. Only names are followed, so the program needs no standard library. */
export class Reporter {
  readonly #program: ts.Program;
  readonly #checker: ts.TypeChecker;

  constructor(packages: readonly Package[]) {
    const entries = packages.flatMap((one) => one.entries.map((entry) => entryFile(one, entry)));
    this.#program = ts.createProgram(entries, { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
    this.#checker = this.#program.getTypeChecker();
  }

  /** Each entry point's exports, and the package's other declarations that show through them. */
  report(one: Package): string {
    const shown = new Set<ts.Node>();
    const parts = one.entries.map((entry) => {
      const subpath = entry.replace(/\/?index$/, '');
      const exports = this.#exportsOf(entryFile(one, entry)).map((symbol) => this.#describe(symbol, one, shown));
      return section(path.posix.join(one.manifest.name, subpath), exports);
    });
    const exported = shown.size;
    // The set grows as it is walked, so this reaches what the added declarations mention in turn.
    for (const statement of shown) this.#addMentioned(statement, one, shown);
    const others = [...shown].slice(exported).map(print).sort();
    if (others.length) parts.push(section('Not exported, but part of the types above', others));
    return [`# API of ${one.manifest.name}\n\nWritten by \`npm run api\`.\n`, ...parts].join('\n');
  }

  #exportsOf(file: string): ts.Symbol[] {
    const source = this.#program.getSourceFile(file);
    if (!source) throw new Error(`${file} is missing: run npm run build`);
    const module = this.#checker.getSymbolAtLocation(source);
    return module ? this.#checker.getExportsOfModule(module).sort((a, b) => (a.name < b.name ? -1 : 1)) : [];
  }

  #describe(exported: ts.Symbol, one: Package, shown: Set<ts.Node>): string {
    const symbol = this.#resolve(exported);
    const statements = this.#ownStatements(symbol, one);
    const typeOnly = exported.declarations?.some(ts.isTypeOnlyExportDeclaration) ?? false;
    const isValue = (symbol.flags & ts.SymbolFlags.Value) !== 0 && !typeOnly;
    const heading = `// export ${isValue ? '' : 'type '}${exported.name}`;
    if (!statements.length) return `${heading} (${symbol.name} of another package)`;
    if (statements.every((statement) => shown.has(statement))) return `${heading} (declared above)`;
    for (const statement of statements) shown.add(statement);
    return [heading, ...statements.map(print)].join('\n');
  }

  #addMentioned(node: ts.Node, one: Package, shown: Set<ts.Node>): void {
    const symbol = ts.isIdentifier(node) ? this.#checker.getSymbolAtLocation(node) : undefined;
    if (symbol) for (const statement of this.#ownStatements(this.#resolve(symbol), one)) shown.add(statement);
    node.forEachChild((child) => this.#addMentioned(child, one, shown));
  }

  #resolve(symbol: ts.Symbol): ts.Symbol {
    return symbol.flags & ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }

  #ownStatements(symbol: ts.Symbol, { folder }: Package): ts.Node[] {
    const dist = path.join(folder, 'dist', path.sep);
    return (symbol.declarations ?? [])
      .filter((node) => node.getSourceFile().fileName.startsWith(dist))
      .map(statementOf);
  }
}

function section(title: string, declarations: readonly string[]): string {
  return `## ${title}\n\n\`\`\`ts\n${declarations.join('\n\n')}\n\`\`\`\n`;
}
