import type { Formatter, Host, PluginClass, Section } from '@flt/core';
import { StdoutFormatter, recordFormatters } from './stdout.js';

export const builtinFormatters: Readonly<Record<string, PluginClass<Formatter>>> = {
  ...recordFormatters,
  stdout: StdoutFormatter,
};

/** Makes a built-in or installed formatter from a `<format>` section, or from parameters. Call it in `configure`. */
export function createFormatter(host: Host, section: Section | Readonly<Record<string, unknown>>): Promise<Formatter> {
  return host.create('formatter', section, { builtins: builtinFormatters });
}
