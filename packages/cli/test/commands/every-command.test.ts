import fs from 'node:fs';
import { expect } from 'chai';
import { Flt } from '../../../../test-support/index.js';

const reference = fs.readFileSync(new URL('../../../../docs/commands.md', import.meta.url), 'utf8');

describe('every command', () => {
  for (const name of ['', 'check', 'test', 'route', 'tap', 'buffer', 'plugins', 'new']) {
    it(`flt ${name} --help names only flags that the reference has`, async () => {
      const flt = await Flt.run([name, '--help'].filter(Boolean));
      expect(flt.status).to.equal(0);
      expect(flt.stdout).to.match(new RegExp(`^Usage: flt ${name}`));
      const section = reference.split(/^## /m).find((text) => text.startsWith(`${`flt ${name}`.trim()}\n`));
      for (const [flag] of flt.stdout.matchAll(/--[a-z-]+/g)) expect(section).to.include(flag);
    });
  }

  for (const [args, message] of [
    [['check'], 'an argument is missing. Usage: flt check FILE'],
    [['check', 'a', 'b'], 'b is one argument too many'],
    [['plugins', '--jsno'], "Unknown option '--jsno'"],
    [['test', '-p', 'nowhere'], '-p nowhere: there is no such folder'],
    [['chekc'], 'Did you mean check?'],
  ]) {
    it(`answers flt ${args.join(' ')} with status 2 and no stack`, async () => {
      const flt = await Flt.run(args);
      expect(flt.status).to.equal(2);
      expect(flt.stderr).to.include(message).and.not.include('    at ');
    });
  }
});
