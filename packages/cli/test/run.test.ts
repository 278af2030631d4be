import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect } from 'chai';
import { Flt, freePort, LOOPBACK, sendEvent } from '../../../test-support/index.js';

const source = (port) => `<source>\n@type forward\nbind 127.0.0.1\nport ${port}\n</source>\n`;
const NULL = '<match **>\n@type null\n</match>\n';

async function refusal(config, options) {
  const flt = Flt.spawn(config, options);
  expect(await flt.exited()).to.equal(1);
  expect(flt.stderr).not.to.match(/^\s+at /m);
  return flt.stderr.split('\n').filter((line) => line.startsWith('flt: '));
}

describe('the flt command', () => {
  it('shows its version and help, and refuses what it does not know', async () => {
    expect((await Flt.run(['--version'])).stdout).to.match(/^flt \d+\.\d+\.\d+\n$/);
    expect((await Flt.run(['--help'])).stdout).to.include('--dry-run');
    expect((await Flt.run(['--nope'])).status).to.equal(2);
  });

  it('says where it listens and when it will write, and drains on SIGINT', async () => {
    const port = await freePort();
    const flt = await Flt.start(
      `${source(port)}<match>\n@type file\npath out/a\n<buffer>\n@type memory\n</buffer>\n</match>`,
    );
    expect(flt.stderr).to.include(`listening on tcp 127.0.0.1:${port}`);
    expect(flt.stderr).to.include('writes to out/a.%Y%m%d_N.log only 10m after each 1d time slice ends');
    await sendEvent(port, 'a', { n: 1 });
    expect(await flt.stop('SIGINT')).to.equal(0);
    expect(flt.lines('out')).to.have.length(1);
  });

  it('checks and opens nothing with --dry-run', async () => {
    const flt = Flt.spawn('<match>\n@type file\npath out/a\n</match>', { args: ['--dry-run'] });
    expect([await flt.exited(), fs.readdirSync(flt.folder)]).to.eql([0, ['fluent.conf']]);
  });

  it('gives one message for a taken port', async () => {
    const holder = net.createServer().listen(0, LOOPBACK);
    await once(holder, 'listening');
    const { port } = holder.address();
    const lines = await refusal(source(port) + NULL).finally(() => holder.close());
    expect(lines).to.have.length(1);
    expect(lines[0]).to.include(`fluent.conf:1: cannot listen on tcp 127.0.0.1:${port}: the port is in use`);
  });

  it('gives one message for a folder that cannot be written', async () => {
    const lines = await refusal('<match>\n@type file\npath taken/a\n</match>', { files: { taken: '' } });
    expect(lines).to.have.length(1);
    expect(lines[0]).to.match(/fluent.conf:3: path .* cannot be written: .*taken is a file/);
  });

  it('names all missing packages in one line', async () => {
    const lines = await refusal('<source>\n@type @acme/a\n</source>\n<match>\n@type @acme/b\n</match>');
    expect(lines.at(-1)).to.match(/npm install @acme\/a @acme\/b$/);
  });

  it('never opens the debugger on SIGUSR1', async () => {
    const flt = await Flt.start(NULL);
    flt.signal('SIGUSR1');
    await flt.logged('flushing all buffers');
    await flt.stop();
    expect(flt.stderr).not.to.include('Debugger');
  });

  it('loads a one-file plugin with -p, and outlives what it throws from a callback', async () => {
    const core = new URL('../../core/dist/index.js', import.meta.url);
    const plugin = `import { Input } from '${core}';
      export default class extends Input { start() { this.log.debug('hello'); setTimeout(() => { throw new Error('oops'); }); } }`;
    const config = `<source>\n@type wild\nlog_level debug\n</source>\n${NULL}`;
    const flt = await Flt.start(config, { args: ['-p', 'own'], files: { 'own/in_wild.mjs': plugin } });
    await flt.logged('oops');
    expect(flt.stderr).to.include('[debug]: [in_wild] hello');
    expect(await flt.stop()).to.equal(0);
  });

  it('logs less with -q, to a file with -o, as JSON, and rotates', async () => {
    const config =
      '<system>\n<log>\nformat json\nrotate_size 1\nrotate_age 2\n</log>\n</system>\na 1\nb 1\nc 1\nd 1\n' + NULL;
    const flt = Flt.spawn(config, { args: ['-q', '-o', 'logs/flt.log', '--pid-file', 'pid'] });
    await flt.until('it to run', () => fs.existsSync(path.join(flt.folder, 'pid')));
    await flt.stop();
    const messages = ['.1', '.0', ''].flatMap((ending) =>
      flt.lines(`logs/flt.log${ending}`).map((line) => JSON.parse(line).message),
    );
    expect(messages.map((message) => /parameter (\w)/.exec(message)[1])).to.eql(['b', 'c', 'd']);
    expect([flt.stderr, fs.readdirSync(flt.folder).sort()]).to.eql(['', ['fluent.conf', 'logs']]);
  });
});
