import { fluentConfiguration, fluentSyslogSource } from '../configurations.js';
import type { Workload } from '../workload.js';
import syslogFile from './syslog-file.js';

const parser = (key: string, parse: string): string =>
  `@type parser\nkey_name ${key}\nreserve_data true\nreserve_time true\n<parse>\n${parse}\n</parse>`;
const transformer = (fields: string): string => `@type record_transformer\n<record>\n${fields}\n</record>`;
const rule = (kind: string, key: string, pattern: string): string =>
  `<${kind}>\nkey ${key}\npattern /${pattern}/\n</${kind}>`;

// These follow the grep of syslog-file. Every event passes through all of them, and the last grep lets an event
// through only if the parsers did their work.
const FILTERS = [
  `@type grep\n${rule('regexp', 'host', String.raw`^web-\d+$`)}`,
  transformer('environment production\nfacility ${tag_parts[1]}'),
  parser('host', `@type regexp\n${String.raw`expression /^(?<role>[a-z]+)-(?<number>\d+)$/`}\ntypes number:integer`),
  `@type grep\n<and>\n${rule('exclude', 'ident', '^cron$')}\n${rule('exclude', 'message', 'session opened')}\n</and>`,
  transformer('origin ${record["ident"]}@${record["host"]}\nlabels team:${record["role"]}'),
  parser('labels', '@type ltsv'),
  `@type grep\n<or>\n${rule('regexp', 'origin', '^backup@')}\n${rule('regexp', 'team', '^web$')}\n</or>`,
  '@type record_transformer\nremove_keys labels,role',
  '@type record_transformer\nrenew_record true\nkeep_keys host,origin,pid,message,environment,facility,team,number',
];

const sections = FILTERS.map((filter) => `<filter bench.**>\n${filter}\n</filter>`).join('\n');

export default {
  ...syslogFile,
  description: 'syslog-file with ten different filters: four grep, four record_transformer and two parser',
  configurations: (port) => ({
    fluent: fluentConfiguration({ source: fluentSyslogSource(port), key: 'message', sections }),
  }),
} satisfies Workload;
