import { expect } from 'chai';
import { Flt, freePort, sendEvents } from '../../../test-support/index.js';
import { server } from './peers.js';

const source = (port) => `<source>\n@type forward\nbind 127.0.0.1\nport ${port}\n</source>\n`;

const aggregator = (port) => `${source(port)}
<match app>
  @type file
  path out/events
  append true
  <format>
    @type json
  </format>
  <buffer []>
    @type file
    path buffer
    flush_mode interval
    flush_interval 0.3
  </buffer>
</match>`;

const edge = (port, targets) => `${source(port)}
<match app>
  @type forward
  require_ack_response true
  keepalive true
  ${targets.map((target) => server(target)).join('')}
  <buffer>
    flush_mode immediate
    retry_wait 0.1
  </buffer>
</match>`;

describe('an edge with two aggregators', function () {
  this.timeout(90_000);

  let isSending = true;
  // Also after a failure, which would otherwise leave the sender running.
  afterEach(() => (isSending = false));

  it('loses no acknowledged event while one aggregator is killed', async () => {
    const ports = [await freePort(), await freePort()];
    const [victim, survivor] = await Promise.all(ports.map((port) => Flt.start(aggregator(port))));
    const port = await freePort();
    const sender = await Flt.start(edge(port, ports));
    const numbersIn = (...all) =>
      new Set(
        all
          .flatMap((flt) => flt.lines('out'))
          .map((line) => /"n":(\d+)}/.exec(line)?.[1])
          .filter(Boolean),
      );

    let acknowledged = 0;
    const sending = (async () => {
      for (; isSending; acknowledged += 20) {
        await sendEvents(
          port,
          'app',
          Array.from({ length: 20 }, (_, at) => ({ n: acknowledged + at })),
        );
      }
    })();
    await sender.until('both have written', () => numbersIn(victim).size > 0 && numbersIn(survivor).size > 0);
    // Frozen first, so that the kill finds a chunk on its way.
    victim.signal('SIGSTOP');
    const beforeFreeze = acknowledged;
    await sender.until('more is sent', () => acknowledged > beforeFreeze + 200);
    await victim.kill();
    const beforeKill = acknowledged;
    await sender.until('more is sent', () => acknowledged > beforeKill + 200);
    isSending = false;
    await sending;
    await sender.until('the survivor has the last event', () => numbersIn(survivor).has(String(acknowledged - 1)));
    expect(sender.stderr).to.include(`sent a chunk to 127.0.0.1:${ports[1]} instead`);

    // What the victim had acknowledged is in its buffer, and comes out when it runs again.
    const revived = await Flt.start(aggregator(ports[0]), { folder: victim.folder });
    await revived.until('every event is written', () => numbersIn(revived, survivor).size === acknowledged);
    expect(await Promise.all([sender, revived, survivor].map((flt) => flt.stop()))).to.deep.equal([0, 0, 0]);
  });
});
