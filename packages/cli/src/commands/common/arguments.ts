import type { parseArgs, ParseArgsConfig } from 'node:util';
import { parseArguments, UsageError, type Command } from '../../command.js';

type Options = NonNullable<ParseArgsConfig['options']>;
type Values<Given extends Options> = ReturnType<typeof parseArgs<{ options: Given }>>['values'];

interface Definition<Given extends Options> {
  /** What `--help` prints. Its first line also answers a wrong number of operands. */
  readonly help: string;
  readonly options: Given;
  readonly operands: readonly [least: number, most: number];
}

export function defineCommand<const Given extends Options>(
  { help, options, operands: [least, most] }: Definition<Given>,
  run: (operands: string[], values: Values<Given>) => number | Promise<number>,
): Command {
  return async (args) => {
    const known: Options = { ...options, help: { type: 'boolean', short: 'h' } };
    const { values, positionals } = parseArguments({ args: [...args], options: known, allowPositionals: true });
    if (values.help) {
      process.stdout.write(help);
      return 0;
    }
    const usage = help.slice(0, help.indexOf('\n'));
    if (positionals.length < least) throw new UsageError(`an argument is missing. ${usage}`);
    if (positionals.length > most) throw new UsageError(`${positionals[most]} is one argument too many. ${usage}`);
    return run(positionals, values as Values<Given>);
  };
}

export function wholeNumber(flag: string, text: string | undefined, least: number, most?: number): number | undefined {
  if (text === undefined) return undefined;
  const value = /^\d+$/.test(text) ? Number(text) : NaN;
  if (value >= least && value <= (most ?? Number.MAX_SAFE_INTEGER)) return value;
  throw new UsageError(`${flag} ${text}: it must be a whole number from ${least}${most ? ` to ${most}` : ''}`);
}
