import { LOG_LEVELS, type LogFields, type Logger, type LogLevel } from '../plugin/host.js';

export interface LogEntry {
  readonly level: LogLevel;
  readonly message: string;
  readonly fields: LogFields;
  /** The id of the plugin that speaks. */
  readonly plugin?: string;
}

/** `threshold` is asked on each call, so that a reload can change it. */
export function createLogger(threshold: () => LogLevel, write: (entry: LogEntry) => void, plugin?: string): Logger {
  const enabled = (level: LogLevel): boolean => LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(threshold());
  const at =
    (level: LogLevel) =>
    (message: string, fields: LogFields = {}): void => {
      if (enabled(level)) write({ level, message, fields, plugin });
    };
  return {
    enabled,
    trace: at('trace'),
    debug: at('debug'),
    info: at('info'),
    warn: at('warn'),
    error: at('error'),
    fatal: at('fatal'),
  };
}
