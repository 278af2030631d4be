import { UsageError } from '../../command.js';
import { defineCommand } from '../common/arguments.js';
import { noSuch, printJson, remark } from '../common/terminal.js';
import { cat } from './cat.js';
import { list, summaryOf } from './list.js';
import { retry } from './retry.js';
import { select } from './select.js';

const help = `Usage: flt buffer list|cat|retry FOLDER [ID...]

Works on the chunks in a buffer's or backup folder and below it, oldest first. The collector may be running.

  list    shows their state, size and keys; with --json, each as a line of JSON
  cat     prints what they hold, decompressed: an output's formatted bytes, or events as lines of JSON
  retry   hands those in a backup folder back to their output. It picks them up within five seconds,
          at SIGUSR1 or at its next start
  ID      a chunk's id, or enough of its start (default: all chunks)
`;

const ACTIONS = ['list', 'cat', 'retry'];

export default defineCommand(
  { help, options: { json: { type: 'boolean' } }, operands: [2, Infinity] },
  ([action = '', folder = '', ...ids], { json }) => {
    if (!ACTIONS.includes(action)) throw new UsageError(noSuch('command buffer', action, ACTIONS));
    if (json && action !== 'list') throw new UsageError('--json goes only with "flt buffer list"');
    const chunks = select(folder, ids);
    if (action === 'retry') return retry(chunks, folder, ids.length > 0);
    if (action === 'cat') {
      if (!chunks.length) remark(`there is no chunk in ${folder}`);
      return cat(chunks);
    }
    if (json) for (const saved of chunks) printJson(summaryOf(saved));
    else list(chunks, folder);
    return 0;
  },
);
