// The send rate of @flt/syslog-client beside ain2's. Each run is a process of its own that sends to this one.
import dgram from 'node:dgram';
import { once } from 'node:events';
import net, { type AddressInfo } from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Child, LOOPBACK } from '../../test-support/index.js';
import { parseCount, runTool } from '../command.js';
import { describeMachine, formatTable, median, wholeNumber } from './report.js';

const SENDER = path.join(import.meta.dirname, 'syslog-sender.js');

const CONTENDERS = [
  { client: 'ain2', transport: 'UDP' },
  { client: '@flt/syslog-client', transport: 'UDP' },
  { client: '@flt/syslog-client', transport: 'TCP' },
] as const;

type Contender = (typeof CONTENDERS)[number];

interface Receiver {
  port: number;
  received: number;
  close(): void;
}

interface Rates {
  perSecond: number;
  perCpuSecond: number;
  /** The share that arrived. UDP loses some when the sender outruns this process. */
  arrived: number;
}

async function listen(transport: Contender['transport']): Promise<Receiver> {
  const countLines = (bytes: Buffer): void => {
    for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) receiver.received++;
  };
  const server =
    transport === 'TCP'
      ? net.createServer((socket) => socket.on('data', countLines)).listen(0, LOOPBACK)
      : dgram.createSocket({ type: 'udp4', recvBufferSize: 8 << 20 }, () => receiver.received++).bind(0, LOOPBACK);
  await once(server, 'listening');
  const receiver: Receiver = { port: (server.address() as AddressInfo).port, received: 0, close: () => server.close() };
  return receiver;
}

async function measure({ client, transport }: Contender, messages: number): Promise<Rates> {
  const receiver = await listen(transport);
  try {
    const sender = new Child([process.execPath, SENDER, client, transport, `${receiver.port}`, `${messages}`]);
    if ((await sender.exited(600)) !== 0) throw new Error(`${client} failed:\n${sender.stderr}`);
    // Until the socket's queue has been read out.
    for (let before = -1; before < receiver.received; await sleep(50)) before = receiver.received;
    if (receiver.received < (transport === 'TCP' ? messages : 1)) {
      throw new Error(`only ${receiver.received} messages of ${client} arrived by ${transport}`);
    }
    const { seconds, cpuSeconds } = JSON.parse(sender.stdout) as { seconds: number; cpuSeconds: number };
    return {
      perSecond: messages / seconds,
      perCpuSecond: messages / cpuSeconds,
      arrived: receiver.received / messages,
    };
  } finally {
    receiver.close();
  }
}

await runTool(async () => {
  const { values } = parseArgs({
    options: { messages: { type: 'string', default: '300000' }, rounds: { type: 'string', default: '5' } },
  });
  const [messages, rounds] = [parseCount('--messages', values.messages), parseCount('--rounds', values.rounds)];
  const results = CONTENDERS.map((contender) => ({ ...contender, runs: [] as Rates[] }));
  for (let round = 0; round < rounds; round++) {
    for (const result of results) result.runs.push(await measure(result, messages));
  }

  const middle = (runs: Rates[], key: keyof Rates): number => median(runs.map((run) => run[key]));
  const baseline = middle(results[0]?.runs ?? [], 'perSecond');
  const rows = results.map(({ client, transport, runs }) => [
    client,
    transport,
    wholeNumber(middle(runs, 'perSecond')),
    (middle(runs, 'perSecond') / baseline).toFixed(2),
    wholeNumber(middle(runs, 'perCpuSecond')),
    `${(middle(runs, 'arrived') * 100).toFixed(1)}%`,
  ]);
  console.log(formatTable(['client', 'transport', 'messages/s', 'x ain2', 'messages/CPU-s', 'arrived'], rows, 2));
  console.log(`\nMedians of ${rounds} rounds of ${wholeNumber(messages)} messages, on ${describeMachine()}.`);
  return 0;
});
