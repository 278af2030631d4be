// One run of the client benchmark: syslog-sender.js PACKAGE TRANSPORT PORT MESSAGES
// Plain JavaScript, so that it loads the built package just as an application does.
import { createRequire } from 'node:module';

const BURST = 100;

const [client, transport, port, messages] = process.argv.slice(2);
const SysLogger = createRequire(import.meta.url)(client);
const logger = new SysLogger({ tag: 'bench', transport, port: Number(port) });

const started = performance.now();
const cpuBefore = process.cpuUsage();
for (let n = 0; n < messages;) {
  const last = Math.min(n + BURST, messages) - 1;
  for (; n < last; n++) logger.info('order %d paid by %s', n, 'card');
  await new Promise((sent, failed) => {
    logger.info('order %d paid by %s', n++, 'card', (error) => (error ? failed(error) : sent()));
  });
}
const { user, system } = process.cpuUsage(cpuBefore);
console.log(JSON.stringify({ seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 }));
