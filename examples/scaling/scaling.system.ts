import fs from 'node:fs';
import { expect } from 'chai';
import { Flt, freePort, listFiles, sendTcp } from '../../test-support/index.js';
import { NatsServer } from '../../test-support/nats.js';

/** Starts an example with free ports in place of its own. */
function start(name: string, ports: Record<string, number>, files?: Record<string, string>) {
  const config = fs.readFileSync(new URL(`${name}.conf`, import.meta.url), 'utf8');
  return Flt.start(
    config.replace(/\b(5140|24224|4222)\b/g, (port) => String(ports[port])),
    { files },
  );
}

async function written(flt: Flt, count: number) {
  const lines = () =>
    listFiles(flt.folder)
      .filter((name) => name.startsWith('log/all/events.'))
      .flatMap((name) => flt.lines(name));
  await flt.until(`${count} lines`, () => lines().length >= count);
  return lines().map((line) => JSON.parse(line.split('\t')[2]));
}

const send = (port: number, text: string) => sendTcp(port, `<30>Mar  5 10:00:00 web1 app[7]: ${text}\n`);

async function expectRelay(edgeName: string, farName: string, ports: Record<string, number>) {
  const far = await start(farName, ports);
  const edge = await start(edgeName, ports);
  await send(ports[5140], 'relayed');
  expect(await written(far, 1)).to.deep.equal([{ host: 'web1', ident: 'app', pid: '7', message: 'relayed' }]);
  expect([await edge.stop(), await far.stop()]).to.deep.equal([0, 0]);
}

describe('the scaling examples', () => {
  it('deal connections to two workers, and tail in the first alone', async () => {
    const port = await freePort();
    const flt = await start('workers', { 5140: port }, { 'log/app.log': 'tailed\n' });
    await send(port, 'sent');
    await send(port, 'sent');
    const seen = (await written(flt, 3)).map(({ message, worker }) => `${message} ${worker}`);
    expect(seen).to.have.members(['tailed 0', 'sent 0', 'sent 1']);
    expect(await flt.stop()).to.equal(0);
  });

  it('relay from an edge to an aggregator', async () => {
    await expectRelay('forward-edge', 'forward-aggregator', { 5140: await freePort(), 24224: await freePort() });
  });

  it('relay from an edge through JetStream to a consumer', async () => {
    const server = await NatsServer.start();
    try {
      await expectRelay('jetstream-edge', 'jetstream-consumer', { 5140: await freePort(), 4222: server.port });
    } finally {
      await server.remove();
    }
  });
});
