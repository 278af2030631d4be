import { execFile } from 'node:child_process';
import fs from 'node:fs';
import { hostname } from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { checkContract, InputDriver } from '@flt/core/test';
import { tempFolder, writeFiles } from '../../../test-support/index.js';
import SyslogInput from '../src/index.js';

const run = promisify(execFile);

describe('syslog on a Unix socket', () => {
  let folder, socket;
  beforeEach(() => (socket = path.join((folder = tempFolder()), 'log')));
  const driverOf = (text = '') => new InputDriver(SyslogInput).configure(`tag s\npath ${socket}\n${text}`);
  const failureToStart = async () =>
    (await driverOf()).run().then(
      () => 'started',
      (error) => error.message,
    );

  it('keeps the contract', () => checkContract(InputDriver, SyslogInput, `tag s\npath ${socket}`));

  it("takes logger's messages in order, and removes the socket at the end", async () => {
    const texts = Array.from({ length: 500 }, (_, n) => `line ${n}`);
    writeFiles(folder, { lines: `${texts.join('\n')}\n` });
    const driver = await driverOf('socket_permission 0620');
    await driver.run(async () => {
      expect(fs.statSync(socket).mode & 0o777).to.equal(0o620);
      await run('logger', ['--socket', socket, '--socket-errors=on', '-t', 'app', '-f', path.join(folder, 'lines')]);
    });
    expect(driver.records).to.eql(texts.map((message) => ({ host: hostname(), ident: 'app', message })));
    expect(fs.existsSync(socket)).to.equal(false);
  });

  it('replaces a socket that a dead process left', async () => {
    await run('python3', [
      '-c',
      'import socket, sys; socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).bind(sys.argv[1])',
      socket,
    ]);
    expect(await failureToStart()).to.equal('started');
  });

  it('leaves a live socket and a file alone', async () => {
    await (
      await driverOf()
    ).run(async () => {
      expect(await failureToStart()).to.include('another program listens there');
      expect(fs.existsSync(socket)).to.equal(true);
    });
    fs.writeFileSync(socket, 'precious');
    expect(await failureToStart()).to.include('is not a socket');
    expect(fs.readFileSync(socket, 'utf8')).to.equal('precious');
  });

  it('says so when the folder is missing', async () => {
    socket = path.join(folder, 'missing', 'log');
    expect(await failureToStart()).to.include('no such file or directory');
  });
});
