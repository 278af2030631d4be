import fs from 'node:fs';
import { messageOf, type LogLevel } from '@flt/core';
import { systemParams, type EngineOptions, type SystemConfig } from '@flt/engine';
import { finderOptions, parseArguments, pluginOption, UsageError } from '../command.js';

export interface RunOptions {
  readonly action: 'run' | 'dry-run' | 'version' | 'help';
  readonly file: string;
  readonly engine: EngineOptions;
  /** These override `<log>` in `<system>`. */
  readonly log: Partial<SystemConfig['log']>;
  readonly pidFile: string | undefined;
  readonly controlSocket: string | undefined;
}

const LEVELS: readonly LogLevel[] = ['error', 'warn', 'info', 'debug', 'trace'];

function logSetting<Name extends 'rotate_age' | 'rotate_size'>(
  name: Name,
  text: string | undefined,
): SystemConfig['log'][Name] {
  const declared = systemParams.log.spec![name]!;
  try {
    return (
      text === undefined || declared.kind !== 'value' ? undefined : declared.parse(text, () => {})
    ) as SystemConfig['log'][Name];
  } catch (error) {
    throw new UsageError(`--log-${name.replace('_', '-')} ${text}: ${messageOf(error)}`);
  }
}

export function readOptions(args: readonly string[]): RunOptions {
  const { values } = parseArguments({
    args: [...args],
    options: {
      ...pluginOption,
      config: { type: 'string', short: 'c' },
      log: { type: 'string', short: 'o' },
      'log-rotate-age': { type: 'string' },
      'log-rotate-size': { type: 'string' },
      verbose: { type: 'boolean', short: 'v', multiple: true },
      quiet: { type: 'boolean', short: 'q', multiple: true },
      'dry-run': { type: 'boolean' },
      'pid-file': { type: 'string' },
      'control-socket': { type: 'string' },
      version: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
      daemon: { type: 'string', short: 'd' },
      // Start scripts for Fluentd pass these, and flt already does what they ask.
      'no-supervisor': { type: 'boolean' },
      'under-supervisor': { type: 'boolean' },
      'suppress-config-dump': { type: 'boolean' },
      'use-v1-config': { type: 'boolean' },
    },
  });
  if (values.daemon)
    throw new UsageError('flt stays in the foreground: run it under a service manager, with --pid-file if need be');
  const steps = (values.verbose?.length ?? 0) - (values.quiet?.length ?? 0);
  const log = {
    path: values.log,
    rotate_age: logSetting('rotate_age', values['log-rotate-age']),
    rotate_size: logSetting('rotate_size', values['log-rotate-size']),
  };
  return {
    action: (['help', 'version', 'dry-run'] as const).find((flag) => values[flag]) ?? 'run',
    file:
      values.config ??
      process.env.FLUENT_CONF ??
      (fs.existsSync('fluent.conf') ? 'fluent.conf' : '/etc/fluent/fluent.conf'),
    engine: {
      ...finderOptions(values.plugin),
      logLevel: steps ? LEVELS[2 + Math.max(-2, Math.min(2, steps))] : undefined,
    },
    log: Object.fromEntries(Object.entries(log).filter(([, value]) => value !== undefined)),
    pidFile: values['pid-file'],
    controlSocket: values['control-socket'],
  };
}
