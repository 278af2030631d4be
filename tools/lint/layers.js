// An ESLint rule: imports point down the layers only, and name nothing that the package does not declare.
import fs from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';

const PACKAGES = path.resolve(import.meta.dirname, '../../packages');

const MAY_IMPORT = {
  core: [],
  client: ['core'],
  kit: ['core', 'kit'],
  plugin: ['core', 'kit'],
  engine: ['core', 'kit'],
  cli: ['core', 'kit', 'engine'],
};

function layerOf(name) {
  if (['core', 'engine', 'cli'].includes(name)) return name;
  if (name === 'syslog-client') return 'client';
  return /^(in|filter|out|parser|formatter)-/.test(name) ? 'plugin' : 'kit';
}

function declaredBy(name) {
  const manifest = JSON.parse(fs.readFileSync(path.join(PACKAGES, name, 'package.json'), 'utf8'));
  return { ...manifest.dependencies, ...manifest.peerDependencies, ...manifest.optionalDependencies };
}

function problemWith(specifier, file, own, declared) {
  if (isBuiltin(specifier)) return undefined;
  if (specifier.startsWith('.') || path.isAbsolute(specifier)) {
    const inside = path.resolve(path.dirname(file), specifier).startsWith(path.join(PACKAGES, own, path.sep));
    return inside ? undefined : `${specifier} is outside this package. Import a package by its name.`;
  }
  const [first, second, subpath] = specifier.split('/');
  if (first === '@flt') {
    const layer = layerOf(own);
    if (!MAY_IMPORT[layer].includes(layerOf(second))) {
      return `The ${layer} layer may not import ${specifier}, which is in the ${layerOf(second)} layer.`;
    }
    if (subpath === 'test') return `${specifier} is for tests only.`;
    if (subpath === 'host' && (layer === 'plugin' || layer === 'client')) {
      return `${specifier} is for hosts. A ${layer} uses only the public API.`;
    }
  }
  const dependency = first.startsWith('@') ? `${first}/${second}` : first;
  return dependency in declared ? undefined : `${dependency} is not in the package.json of @flt/${own}.`;
}

export default {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const [own] = path.relative(PACKAGES, context.filename).split(path.sep);
    const declared = declaredBy(own);
    const check = (node) => {
      const source = node.source ?? node.argument?.literal;
      if (typeof source?.value !== 'string') return;
      const message = problemWith(source.value, context.filename, own, declared);
      if (message) context.report({ node: source, message });
    };
    return { 'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType': check };
  },
};
