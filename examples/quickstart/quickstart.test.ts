import fs from 'node:fs';
import { expect } from 'chai';
import { Flt, freePort, listFiles, sendTcp, sendUdp } from '../../test-support/index.js';

describe('the quickstart example', () => {
  it('writes syslog from UDP and TCP to a file while it runs, less the health checks', async () => {
    const port = await freePort();
    const config = fs.readFileSync(new URL('fluent.conf', import.meta.url), 'utf8');
    const flt = await Flt.start(config.replaceAll('port 5140', `port ${port}`));
    await sendUdp(port, '<13>healthcheck ok', '<13>hello from flt\n');
    await sendTcp(port, '<30>Mar  5 10:00:00 web1 app[7]: by TCP\n');

    const messages = () =>
      listFiles(flt.folder)
        .filter((name) => /^log\/syslog\.\d{8}\.log$/.test(name))
        .flatMap((name) => flt.lines(name))
        .map((line) => JSON.parse(line.split('\t')[2]).message);
    await flt.until('two lines', () => messages().length >= 2);
    expect(await flt.stop()).to.equal(0);
    expect(messages()).to.have.members(['hello from flt', 'by TCP']);
  });
});
