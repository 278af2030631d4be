import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { Child, freePort, makeCertificates, tempFolder, until, writeFiles } from '../../../test-support/index.js';
import SysLogger from '../src/index.js';
import { runScript, sent, streamServer, textOf, udpServer } from './servers.js';

describe('syslog-client in its application', () => {
  let server: Awaited<ReturnType<typeof udpServer>>;
  beforeEach(async () => (server = await udpServer()));

  it('never throws from a send, and gives the cause to the callback', async () => {
    const logger = new SysLogger({ port: server.port });
    const unprintable = {
      toString() {
        throw new Error('no text');
      },
    };
    expect((await sent(logger, unprintable)).error.message).to.equal('no text');
    expect(
      (
        await sent(
          logger.setMessageComposer(() => undefined as any),
          'x',
        )
      ).error,
    ).to.be.instanceOf(TypeError);
    logger.setMessageComposer().port = -1;
    expect((await sent(logger, 'x')).error.code).to.equal('ERR_SOCKET_BAD_PORT');
    expect((await sent(logger.setPort(server.port), 'still works')).error).to.equal(null);
    expect(logger.dropped).to.equal(3);
  });

  it('tells onError once of a run of failures, even when it logs them', async () => {
    const heard: string[] = [];
    const logger: SysLogger = new SysLogger({
      port: server.port,
      messageComposer() {
        throw new Error('broken composer');
      },
      onError(error) {
        heard.push(error.message);
        logger.error(error);
      },
    });
    for (let n = 0; n < 100; n++) logger.log(n);
    await until('the report to be logged', () => logger.dropped === 101);
    expect(heard).to.deep.equal(['broken composer']);
  });

  it('ends the recursion of a value that logs itself', async () => {
    const logger = new SysLogger({ port: server.port, onError() {} });
    const vain = { toString: (): string => (logger.send(vain), 'vain') };
    logger.send(vain);
    expect((await server.take(2)).map(textOf)).to.deep.equal(['vain', 'vain']);
    expect(logger.dropped).to.equal(1);
  });

  it('cuts a message that no datagram holds between two characters', async function () {
    if (process.platform !== 'linux') this.skip();
    const logger = new SysLogger({ port: server.port });
    for (const padding of ['', 'a', 'aa', 'aaa']) {
      logger.log(padding + '😀'.repeat(20_000));
      const [message] = await server.take();
      expect(Buffer.byteLength(message)).to.be.within(65_504, 65_507);
      expect(textOf(message)).to.match(/^a*😀+$/u);
    }
  });

  it('can replace the global console, also when its composer logs and its server is away', async () => {
    const child = await runScript(`
      globalThis.console = new SysLogger({ port: ${server.port} });
      console.setMessageComposer((message) => (console.debug('composing'), '<13>[1]:' + message));
      console.log('hello');
      globalThis.console = new SysLogger({ transport: 'TCP', port: ${await freePort()} });
      console.error('lost');`);
    expect((await server.take(2)).map(textOf)).to.deep.equal(['composing', 'hello']);
    expect(child.status).to.equal(0);
    expect(child.stderr).to.match(/^syslog-client: cannot log to 127\.0\.0\.1 port \d+ \(TCP\): connect ECONNREFUSED/m);
  });

  it('holds nothing open once a datagram is sent', async () => {
    const child = await runScript(`
      const before = process.getActiveResourcesInfo();
      new SysLogger({ port: ${server.port} }).log('once', () => {
        const held = process.getActiveResourcesInfo().filter((name) => !before.includes(name));
        console.log(JSON.stringify(held));
      });`);
    expect((await server.take()).map(textOf)).to.deep.equal(['once']);
    expect(child.stdout).to.equal('[]\n');
  });

  it('delivers a datagram that is logged just before process.exit', async () => {
    await runScript(`new SysLogger({ port: ${server.port} }).log('last words'); process.exit(0);`);
    expect((await server.take()).map(textOf)).to.deep.equal(['last words']);
  });

  it('lets a script that logs once by TCP and TLS deliver and end', async () => {
    const { ca, server: identity } = await makeCertificates();
    const [plain, secure] = [await streamServer(), await streamServer({ tls: identity })];
    const child = await runScript(`
      new SysLogger({ transport: 'TCP', port: ${plain.port} }).log('plain');
      new SysLogger({ transport: 'TLS', port: ${secure.port}, tls: { ca: ${JSON.stringify(ca.cert)} } }).log('secure');`);
    expect(child.status).to.equal(0);
    expect((await plain.lines(1)).map(textOf)).to.deep.equal(['plain']);
    await until('the TLS message', () => secure.text().endsWith(']:secure'));
  });

  it('is one class by require and by import', async () => {
    const child = await runScript(`import('@flt/syslog-client').then((module) => {
      const all = [module.default, module.SysLogger, SysLogger.SysLogger, SysLogger.default];
      console.log(SysLogger.name, all.every((other) => other === SysLogger));
    });`);
    expect(child.stdout).to.match(/SysLogger true\n$/);
  });

  it('works without the unix-dgram addon, and then refuses a path clearly', async () => {
    const folder = tempFolder();
    const packages = fileURLToPath(new URL('../..', import.meta.url));
    const installed = path.join(folder, 'node_modules/@flt');
    for (const part of ['dist', 'package.json']) {
      fs.cpSync(path.join(packages, 'syslog-client', part), path.join(installed, 'syslog-client', part), {
        recursive: true,
      });
    }
    fs.symlinkSync(path.join(packages, 'core'), path.join(installed, 'core'));
    writeFiles(folder, {
      'my job.cjs': `const SysLogger = require('@flt/syslog-client');
        new SysLogger({ port: ${server.port} }).log('by UDP');
        new SysLogger({ path: 'log.sock' });`,
    });
    const child = new Child([process.execPath, 'my job.cjs'], { cwd: folder });
    expect(await child.exited()).to.equal(1);
    expect(child.stderr).to.include('A Unix socket path needs the unix-dgram addon');
    expect((await server.take())[0]).to.include(` my_job.cjs[${child.pid}]:by UDP`);
  });
});
