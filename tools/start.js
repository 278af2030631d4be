// Runs the quickstart example, and says what to try once it is listening.
import { spawn } from 'node:child_process';

const HINT = `
Try it from another terminal:

  logger -n 127.0.0.1 -P 5140 --rfc3164 'hello from flt'
  cat log/syslog.*.log

Without util-linux logger, in bash:  echo '<13>hello from flt' > /dev/udp/127.0.0.1/5140
Ctrl-C stops the collector.
`;

const args = ['packages/cli/bin/flt.js', '-c', 'examples/quickstart/fluent.conf', ...process.argv.slice(2)];
const flt = spawn(process.execPath, args, { stdio: ['ignore', 'inherit', 'pipe'] });

let log = '';
flt.stderr.pipe(process.stderr);
flt.stderr.on('data', function awaitStart(data) {
  log += data;
  if (!log.includes('flt is running')) return;
  flt.stderr.off('data', awaitStart);
  console.log(HINT);
});

// A terminal sends Ctrl-C to the collector itself.
process.on('SIGINT', () => process.stdin.isTTY || flt.kill('SIGINT'));
process.on('SIGTERM', () => flt.kill('SIGTERM'));
flt.on('close', (status) => (process.exitCode = status ?? 1));
