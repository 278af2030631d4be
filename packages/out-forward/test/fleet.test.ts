import { expect } from 'chai';
import { fileOutput, Flt, forwardSource, freePort, sendEvents } from '../../../test-support/index.js';
import { server } from './peers.js';

const BATCH_EVENTS = 20;

const aggregator = (port, buffer = 'flush_interval 0.1') => `${forwardSource(port)}
<match app>
  ${fileOutput(`path buffer\n${buffer}`)}
</match>`;

const edge = (port, targets) => `${forwardSource(port)}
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

const numbersIn = (...all) => new Set(all.flatMap((flt) => flt.lines('out')).map((line) => JSON.parse(line).n));

describe('an edge with two aggregators', function () {
  this.timeout(90_000);

  it('loses no acknowledged event while one aggregator is killed', async () => {
    const [port, victimPort, survivorPort] = [await freePort(), await freePort(), await freePort()];
    // The victim only buffers, so that all it acknowledges has to outlive the kill.
    const victim = await Flt.start(aggregator(victimPort, 'flush_thread_count 0'));
    const survivor = await Flt.start(aggregator(survivorPort));
    const sender = await Flt.start(edge(port, [victimPort, survivorPort]));

    // Each batch is a chunk, and costs an aggregator a sync. Without a limit, a slow disk would never catch up.
    let sent = 0;
    const send = async (batches) => {
      for (let left = batches; left > 0; left--) {
        const records = Array.from({ length: BATCH_EVENTS }, () => ({ n: sent++ }));
        await sendEvents(port, 'app', records);
      }
    };

    await send(6);
    await sender.until('both have had their turns', () => numbersIn(survivor).size >= 2 * BATCH_EVENTS);
    // Frozen first, so that the kill finds a chunk on its way.
    victim.signal('SIGSTOP');
    await send(4);
    await victim.kill();
    await send(4);
    await sender.until('the survivor has the last event', () => numbersIn(survivor).has(sent - 1));
    await sender.logged(`sent a chunk to 127.0.0.1:${survivorPort} instead`);
    expect(numbersIn(survivor).size).to.be.below(sent);

    const revived = await Flt.start(aggregator(victimPort), { folder: victim.folder });
    await revived.until('every event is written', () => numbersIn(revived, survivor).size === sent);
    expect(await Promise.all([sender, revived, survivor].map((flt) => flt.stop()))).to.deep.equal([0, 0, 0]);
  });
});
