import { isConfigError, messageOf } from '@flt/core';
import { suggest } from '@flt/core/host';
import { UsageError, type Command } from './command.js';

/** Each is loaded only when it is named, so that none slows the collector's start. */
const COMMANDS: Readonly<Record<string, () => Promise<{ default: Command }>>> = {
  check: () => import('./commands/check/index.js'),
  test: () => import('./commands/test/index.js'),
  route: () => import('./commands/route.js'),
  tap: () => import('./commands/tap/index.js'),
  buffer: () => import('./commands/buffer/index.js'),
  plugins: () => import('./commands/plugins/index.js'),
  new: () => import('./commands/new/index.js'),
};

async function dispatch(args: readonly string[]): Promise<number> {
  const [name = '-', ...rest] = args;
  if (name.startsWith('-')) return (await import('./run/index.js')).default(args);
  if (Object.hasOwn(COMMANDS, name)) return (await COMMANDS[name]!()).default(rest);
  const hint = name.includes('.') ? `To run it: flt -c ${name}` : suggest(name, Object.keys(COMMANDS));
  throw new UsageError(`there is no command ${name}${hint ? `. ${hint}` : ''}`);
}

/** Runs the `flt` command, and ends the process. */
export async function main(args: readonly string[]): Promise<never> {
  // A reader that has gone away, such as `head`, is no reason to crash.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  let status: number;
  try {
    status = await dispatch(args);
  } catch (error) {
    const isUsage = error instanceof UsageError;
    const lines = isConfigError(error) ? error.message.split('\n') : [messageOf(error)];
    for (const line of lines) process.stderr.write(`flt: ${line}\n`);
    const [name = ''] = args;
    if (isUsage) process.stderr.write(`See "flt ${Object.hasOwn(COMMANDS, name) ? `${name} ` : ''}--help".\n`);
    status = isUsage ? 2 : 1;
  }
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(status);
}
