import { parseJson, stringifyJson } from '@flt/formats';
import { UsageError } from '../../command.js';
import { MAX_TAP_RATE, type TapLine, type TapRequest } from '../../tap-protocol.js';
import { defineCommand, wholeNumber } from '../common/arguments.js';
import { ROOT_LABEL } from '../common/simulate.js';
import { plural, print, remark } from '../common/terminal.js';
import { findCollector, type Connection } from './connection.js';

const DEFAULT_RATE = 10;

const help = `Usage: flt tap PATTERN [options]

Shows live events of a running collector whose tags match PATTERN, as in <match>. Quote it: flt tap 'app.**'

  --before               as they enter a label, before its filters (the default)
  --after                as they leave its filters
  --rate N               at most N events a second of each worker (default: ${DEFAULT_RATE}, at most ${MAX_TAP_RATE})
  -n, --count N          ends after N events
  --json                 prints each event as a line of JSON

Where several collectors run, choose one:
  -c, --config FILE      by its configuration
  --pid N                by its process
  --control-socket FILE  by the socket that it was given
`;

const options = {
  before: { type: 'boolean' },
  after: { type: 'boolean' },
  rate: { type: 'string' },
  count: { type: 'string', short: 'n' },
  json: { type: 'boolean' },
  config: { type: 'string', short: 'c' },
  pid: { type: 'string' },
  'control-socket': { type: 'string' },
} as const;

/** Well above what any input lets in. */
const MAX_DEPTH = 4000;

/** A connection that breaks means, as one that ends does, that the collector has gone. */
async function* messagesOf({ lines }: Connection): AsyncGenerator<TapLine> {
  try {
    for await (const line of lines) yield parseJson(line, MAX_DEPTH) as TapLine;
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).syscall) throw error;
  }
}

export default defineCommand({ help, options, operands: [1, 1] }, async ([pattern = ''], values) => {
  if (values.before && values.after) throw new UsageError('give either --before or --after');
  const stage = values.after ? 'after' : 'before';
  const rate = wholeNumber('--rate', values.rate, 1, MAX_TAP_RATE) ?? DEFAULT_RATE;
  const count = wholeNumber('--count', values.count, 1);
  const pid = wholeNumber('--pid', values.pid, 1);
  const collector = await findCollector({ socket: values['control-socket'], config: values.config, pid });
  collector.socket.write(`${JSON.stringify({ pattern, stage, rate } satisfies TapRequest)}\n`);
  let readerHasGone = false;
  process.stdout.once('error', () => (readerHasGone = true));

  let shown = 0;
  for await (const message of messagesOf(collector)) {
    if (readerHasGone) return 0;
    if ('error' in message) throw new Error(message.error);
    if ('tapping' in message) remark(`tapping ${pattern} ${stage} the filters of process ${collector.pid}`);
    else if ('skipped' in message) remark(`left out ${plural(message.skipped, 'event')}: over --rate, or too large`);
    else {
      const { time, label, tag, record } = message;
      const place = label === ROOT_LABEL ? '' : `${label} `;
      print([
        values.json ? stringifyJson({ time, label, tag, record }) : `${time} ${place}${tag}: ${stringifyJson(record)}`,
      ]);
      if (++shown === count) return 0;
    }
  }
  remark(`the collector has stopped or restarted, after ${plural(shown, 'event')}`);
  return count === undefined ? 0 : 1;
});
