import type { Host, Parser, PluginClass, Section } from '@flt/core';
import { SyslogParser } from '../syslog/index.js';
import { CsvParser } from './csv.js';
import { JsonParser } from './json.js';
import { LtsvParser } from './ltsv.js';
import { MsgpackParser } from './msgpack.js';
import { MultilineParser } from './multiline.js';
import { NoneParser } from './none.js';
import { RegexpParser } from './regexp.js';
import { TsvParser } from './tsv.js';
import { Apache2Parser, ApacheErrorParser, ApacheParser, NginxParser } from './web-servers.js';

export const builtinParsers: Readonly<Record<string, PluginClass<Parser>>> = {
  apache: ApacheParser,
  apache2: Apache2Parser,
  apache_error: ApacheErrorParser,
  csv: CsvParser,
  json: JsonParser,
  ltsv: LtsvParser,
  msgpack: MsgpackParser,
  multiline: MultilineParser,
  nginx: NginxParser,
  none: NoneParser,
  regexp: RegexpParser,
  syslog: SyslogParser,
  tsv: TsvParser,
};

/** Makes a built-in or installed parser from a `<parse>` section, or from parameters. Call it in `configure`. */
export function createParser(host: Host, section: Section | Readonly<Record<string, unknown>>): Promise<Parser> {
  return host.create('parser', section, { builtins: builtinParsers });
}
