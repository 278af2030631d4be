import { execFileSync } from 'node:child_process';
import { MultiEventStream } from '@flt/core';
import { OutputDriver } from '@flt/core/test';
import ExecFilterOutput from '../src/index.js';

export const JSON_BOTH_WAYS = 'tag out\nin_format json\nout_format json\n';
export const QUICK_RETRY = '<buffer>\nflush_mode immediate\nretry_type periodic\nretry_wait 0.05\n</buffer>\n';

/** The script is a double-quoted value, so that the configuration's syntax leaves it alone. */
export const command = (script) => `command ${JSON.stringify(script).replaceAll('#', '\\#')}\n`;
export const configure = (text) => new OutputDriver(ExecFilterOutput).configure(text);
export const jsonChild = (script, more = '') => configure(command(script) + JSON_BOTH_WAYS + more);
export const logsWith = (driver, text) => driver.logs.filter((line) => line.includes(text));

/** About a kilobyte each, so that a few hundred overfill a pipe. */
export function bulk(count) {
  const stream = new MultiEventStream();
  for (let n = 0; n < count; n++) stream.add(0, { n, pad: 'x'.repeat(1000) });
  return stream;
}

/** The state of a process as `ps` shows it: empty if it is gone, and Z... if it is yet to be reaped. */
export function stateOf(pid) {
  try {
    return execFileSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).trim();
  } catch (error) {
    if (error.status === 1) return '';
    throw error;
  }
}
