import path from 'node:path';
import { expect } from 'chai';
import { Linter } from 'eslint';
import layers from '../lint/layers.js';
import { ROOT } from '../packages.js';

function complaints(packageName: string, code: string) {
  const config = { plugins: { flt: { rules: { layers } } }, rules: { 'flt/layers': 'error' } } as any;
  const file = path.join(ROOT, 'packages', packageName, 'src/example.js');
  return new Linter({ cwd: ROOT }).verify(code, config, file).map(({ message }) => message);
}

describe('the layers rule', () => {
  const allowed = [
    ['in-syslog', "import '@flt/core'; import '@flt/net'; import 'node:fs'; import './other.js';"],
    ['buffer', "import '@flt/formats';"],
    ['engine', "import '@flt/core/host';"],
    ['cli', "import '@flt/engine';"],
  ];
  for (const [name, code] of allowed)
    it(`lets ${name} ${code}`, () => expect(complaints(name, code)).to.deep.equal([]));

  const refused = [
    ['core', "import '@flt/formats';", 'core layer may not import'],
    ['formats', "import '@flt/buffer';", 'not in the package.json'],
    ['buffer', "export * from '@flt/engine';", 'kit layer may not import'],
    ['in-syslog', "await import('@flt/out-file');", 'plugin layer may not import'],
    ['in-syslog', "export { x } from '@flt/cli';", 'plugin layer may not import'],
    ['in-syslog', "import '@flt/core/host';", 'is for hosts'],
    ['in-syslog', "import '@flt/core/test';", 'for tests only'],
    ['in-syslog', "import '../../core/src/index.js';", 'outside this package'],
    ['in-syslog', "import 'chai';", 'not in the package.json'],
    ['cli', "import '@flt/in-syslog';", 'cli layer may not import'],
  ];
  for (const [name, code, reason] of refused) {
    it(`does not let ${name} ${code}`, () => expect(complaints(name, code).join()).to.include(reason));
  }
});
