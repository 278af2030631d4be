import { expect } from 'chai';
import { fileOutput, Flt, forwardSource, freePort, sendEvents, until } from '../../../test-support/index.js';
import { startNatsCluster } from '../../../test-support/nats.js';

const BATCH = 50;
const EVENTS_PER_PHASE = 3000;

const edgeConfig = (port, stream) => `
${forwardSource(port)}
<match **>
  @type nats
  ${stream}
  <buffer>
    @type file
    path buffer
    flush_interval 0.1
    retry_wait 0.2
    retry_max_interval 1
  </buffer>
</match>`;

const consumerConfig = (stream) => `
<source>
  @type nats
  ${stream}
  ack_wait 3
</source>
<match **>
  ${fileOutput('path buffer\nflush_interval 0.2', '@type single_value\nmessage_key id')}
</match>`;

describe('two edges and two consumers on a three-node cluster', function () {
  this.timeout(180_000);

  it("lose no acknowledged event when the stream's leader, an edge and a consumer are killed", async () => {
    const servers = await startNatsCluster();
    const stream = `servers ${servers.map(({ url }) => url)}\nstream logs\nreplicas 3\ntimeout 2`;
    const ports = [await freePort(), await freePort()];
    const edges = await Promise.all(ports.map((port) => Flt.start(edgeConfig(port, stream))));
    const consumers = await Promise.all([0, 1].map(() => Flt.start(consumerConfig(stream))));

    const acknowledged = [];
    let isSending = true;
    const senders = ports.map(async (port, edge) => {
      for (let batch = 0; isSending; batch++) {
        const ids = Array.from({ length: BATCH }, (_, n) => `${edge}-${batch}-${n}`);
        const records = ids.map((id) => ({ id }));
        await sendEvents(port, 'app', records).then(
          () => acknowledged.push(...ids),
          () => {},
        );
        // Paces the load. Nothing depends on it.
        await new Promise((resume) => setTimeout(resume, 20));
      }
    });
    const written = () => consumers.flatMap((consumer) => consumer.lines('out'));
    const flow = () => {
      const goal = written().length + EVENTS_PER_PHASE;
      return until('events to flow', () => written().length >= goal, 60);
    };

    try {
      await until('both consumers to write', () => consumers.every((consumer) => consumer.lines('out').length), 60);
      const { connection, manager } = await servers[0].connect();
      const { cluster, config } = await manager.streams.info('logs');
      await connection.close();
      expect(config.num_replicas).to.equal(3);

      await servers.find(({ name }) => name === cluster.leader).kill();
      const sinceKill = acknowledged.length;
      await until('a later event to arrive', () => written().includes(acknowledged[sinceKill + BATCH * 2]), 60);

      await edges[0].kill();
      await flow();
      edges[0] = await Flt.start(edgeConfig(ports[0], stream), { folder: edges[0].folder });

      await consumers[0].kill();
      await flow();
      consumers[0] = await Flt.start(consumerConfig(stream), { folder: consumers[0].folder });
      await flow();
    } finally {
      isSending = false;
      await Promise.all(senders);
    }

    const missing = () => {
      const seen = new Set(written());
      return acknowledged.filter((id) => !seen.has(id));
    };
    // On a timeout, the assertion below says what is missing.
    await until('every event', () => missing().length === 0, 60).catch(() => {});
    for (const flt of [...edges, ...consumers]) expect(await flt.stop()).to.equal(0);
    await Promise.all(servers.map((server) => server.kill()));
    const lost = missing();
    const repeats = written().length - new Set(written()).size;
    console.log(`      ${acknowledged.length} events acknowledged, ${lost.length} lost, ${repeats} repeated`);
    expect(lost.slice(0, 10)).to.eql([]);
  });
});
