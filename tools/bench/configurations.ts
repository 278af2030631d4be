// The part of the job that the workloads share: drop health checks, and append JSON lines with a time to a file.
import { LOOPBACK } from '../../test-support/index.js';
import type { Configuration } from './workload.js';

interface FluentParts {
  source: string;
  /** The field that grep reads. */
  key: string;
  /** The <match>'s type and its own parameters. */
  output?: string;
  buffer?: string;
  /** More sections, between grep and the file's <match>. */
  sections?: string;
}

export function fluentConfiguration({
  source,
  key,
  output = '@type file\n  path out/events\n  append true',
  buffer = '@type memory',
  sections = '',
}: FluentParts): Configuration {
  return {
    'main.conf': `
<source>
  tag bench
  ${source}
</source>
<filter **>
  @type grep
  <exclude>
    key ${key}
    pattern /healthcheck/
  </exclude>
</filter>
${sections}
<match bench.**>
  ${output}
  <format>
    @type json
  </format>
  <inject>
    time_key time
    time_type string
    time_format %Y-%m-%dT%H:%M:%S%:z
  </inject>
  <buffer []>
    ${buffer}
    chunk_limit_size 8m
    flush_mode interval
    flush_interval 0.2
    flush_thread_interval 0.1
    flush_thread_burst_interval 0.01
    overflow_action block
  </buffer>
</match>
`,
  };
}

/** 200 <match> sections with each kind of pattern. None takes an event, though some begin as the events' tags do. */
export function otherMatches(): string {
  const patterns = (n: number): string[] => [
    `app${n}.access`,
    `bench.team${n}.*`,
    `**.audit${n}`,
    `{web,db}${n}.** bench.*.debug${n}`,
  ];
  return Array.from({ length: 50 }, (_, n) => patterns(n))
    .flat()
    .map((pattern) => `<match ${pattern}>\n  @type null\n</match>`)
    .join('\n');
}

interface FluentBitParts {
  service?: string[];
  input: string[];
  parser: { regex: string; timeFormat: string };
  key: string;
}

export function fluentBitConfiguration({ service = [], input, parser, key }: FluentBitParts): Configuration {
  const section = (name: string, lines: string[]): string =>
    `[${name}]\n${lines.map((line) => `    ${line}\n`).join('')}`;
  return {
    'parsers.conf': section('PARSER', [
      'Name bench',
      'Format regex',
      `Regex ${parser.regex}`,
      'Time_Key time',
      `Time_Format ${parser.timeFormat}`,
      'Time_Keep On',
    ]),
    'main.conf': [
      section('SERVICE', ['Flush 0.2', 'Parsers_File parsers.conf', ...service]),
      section('INPUT', [...input, 'Tag bench', 'Parser bench', 'Buffer_Chunk_Size 256k', 'Buffer_Max_Size 512k']),
      section('FILTER', ['Name grep', 'Match *', `Exclude ${key} healthcheck`]),
      section('OUTPUT', ['Name file', 'Match *', 'Path out', 'Format plain']),
    ].join(''),
  };
}

export function fluentSyslogSource(port: number): string {
  return `@type syslog\n  bind ${LOOPBACK}\n  port ${port}\n  <transport tcp>\n  </transport>`;
}

export function fluentBitSyslogParts(port: number): FluentBitParts {
  return {
    input: ['Name syslog', 'Mode tcp', `Listen ${LOOPBACK}`, `Port ${port}`],
    parser: {
      regex: String.raw`^\<(?<pri>[0-9]+)\>(?<time>[^ ]* {1,2}[^ ]* [^ ]*) (?<host>[^ ]*) (?<ident>[^ :\[]*)(?:\[(?<pid>[0-9]+)\])?: *(?<message>.*)$`,
      timeFormat: '%b %d %H:%M:%S',
    },
    key: 'message',
  };
}
