// Runs workloads on several collectors in turn, and prints the medians. See README.md.
import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { DAEMON_PATH, FLT_COMMAND, RSYSLOG_ARGS } from '../../test-support/index.js';
import { parseCommand, parseCount, runTool } from '../command.js';
import { measure, type Contender, type Figures } from './measure.js';
import { describeMachine, formatTable, median, wholeNumber } from './report.js';
import { loadWorkload, workloadNames, type Dialect, type Workload } from './workload.js';

const USAGE = `Usage: npm run bench -- [OPTIONS] [WORKLOAD...]

  --all                  every workload (default: syslog-file)
  --events N             events in a run (default: 2000000; Fluentd gets a fifth)
  --rounds N             runs of each collector (default: 3)
  --flt COMMAND          default: this checkout's flt
  --rsyslog COMMAND      default: rsyslogd, where it is installed
  --fluent-bit COMMAND
  --fluentd COMMAND      an empty COMMAND leaves any of the four out
  --json                 print the figures as JSON, and the table to standard error

Workloads:`;

const COLLECTORS = {
  flt: { dialect: 'fluent', args: ['-c'], share: 1 },
  rsyslog: { dialect: 'rsyslog', args: [...RSYSLOG_ARGS, '-f'], share: 1 },
  'fluent-bit': { dialect: 'fluent-bit', args: ['-c'], share: 1 },
  fluentd: { dialect: 'fluent', args: ['-c'], share: 0.2 },
} satisfies Record<string, { dialect: Dialect; args: string[]; share: number }>;

type Name = keyof typeof COLLECTORS;

/** Every ratio is to this pairing, which is measured in the same sitting whatever the workloads. */
const BASELINE = { workload: 'syslog-file', collector: 'rsyslog' };

interface Pairing {
  name: string;
  workload: Workload;
  contender: Contender;
  runs: Figures[];
}

export interface Result extends Figures {
  workload: string;
  collector: string;
  ratio?: number;
}

function defaultCommand(name: Name): string[] {
  if (name === 'flt') return FLT_COMMAND;
  if (name !== 'rsyslog') return [];
  if (!spawnSync('rsyslogd', ['-v'], { env: { PATH: DAEMON_PATH } }).error) return ['rsyslogd'];
  console.error('rsyslogd is not installed, so there is nothing to compare with. On Debian: apt-get install rsyslog');
  return [];
}

function chooseContenders(commands: Partial<Record<Name, string>>, events: number): Contender[] {
  return (Object.keys(COLLECTORS) as Name[]).flatMap((name) => {
    const { dialect, args, share } = COLLECTORS[name];
    const given = commands[name];
    const words = given === undefined ? defaultCommand(name) : parseCommand(given);
    if (!words.length) return [];
    return { name, dialect, command: [...words, ...args, 'main.conf'], events: Math.ceil(events * share) };
  });
}

async function pair(names: string[], contenders: Contender[]): Promise<Pairing[]> {
  const pairings: Pairing[] = [];
  for (const name of new Set([BASELINE.workload, ...names])) {
    const workload = await loadWorkload(name);
    for (const contender of contenders) {
      const wanted = names.includes(name) || contender.name === BASELINE.collector;
      if (!wanted || !workload.configurations(0)[contender.dialect]) continue;
      if (workload.fltOnly && contender.name !== 'flt') continue;
      pairings.push({ name, workload, contender, runs: [] });
    }
  }
  return pairings;
}

/** Returns the pairings whose every run counted. One that fails is reported, and does not cost the others' figures. */
async function runRounds(pairings: Pairing[], rounds: number): Promise<Pairing[]> {
  const standing = new Set(pairings);
  // Collectors take turns within each round, so that a slow minute on the machine falls on all of them.
  for (let round = 1; round <= rounds; round++) {
    for (const pairing of standing) {
      const { name, workload, contender, runs } = pairing;
      try {
        const figures = await measure(contender, workload);
        runs.push(figures);
        const cost = `${wholeNumber(figures.perCpuSecond)} events/CPU-s, ${wholeNumber(figures.peakMb)} MB`;
        console.error(`round ${round}: ${name}, ${contender.name}: ${cost}`);
      } catch (error) {
        console.error(`round ${round}: ${name} FAILED for ${(error as Error).message}`);
        standing.delete(pairing);
      }
    }
  }
  return [...standing];
}

function summarise(pairings: Pairing[]): Result[] {
  const results = pairings.map(({ name, contender, runs }) => {
    const middle = (key: keyof Figures): number => Math.round(median(runs.map((run) => run[key])));
    const figures = { perCpuSecond: middle('perCpuSecond'), perSecond: middle('perSecond'), peakMb: middle('peakMb') };
    return { workload: name, collector: contender.name, ...figures };
  });
  const baseline = results.find((row) => row.workload === BASELINE.workload && row.collector === BASELINE.collector);
  return results.map((row) => ({ ...row, ratio: baseline && row.perCpuSecond / baseline.perCpuSecond }));
}

function formatResults(results: Result[]): string {
  const header = ['workload', 'collector', 'events/CPU-s', 'x rsyslog', 'events/s', 'peak MB'];
  const rows = results.map(({ workload, collector, perCpuSecond, ratio, perSecond, peakMb }) => [
    workload,
    collector,
    wholeNumber(perCpuSecond),
    ratio?.toFixed(2) ?? '',
    wholeNumber(perSecond),
    wholeNumber(peakMb),
  ]);
  return formatTable(header, rows, 2);
}

await runTool(async () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      all: { type: 'boolean' },
      events: { type: 'string', default: '2000000' },
      rounds: { type: 'string', default: '3' },
      flt: { type: 'string' },
      rsyslog: { type: 'string' },
      'fluent-bit': { type: 'string' },
      fluentd: { type: 'string' },
      json: { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  if (values.help) {
    console.log(USAGE);
    for (const name of workloadNames()) console.log(`  ${name.padEnd(22)} ${(await loadWorkload(name)).description}`);
    return 0;
  }
  if (process.platform !== 'linux') throw new Error('The benchmark reads /proc, so it runs on Linux only.');

  const [events, rounds] = [parseCount('--events', values.events), parseCount('--rounds', values.rounds)];
  const named = positionals.length ? positionals : [BASELINE.workload];
  const pairings = await pair(values.all ? workloadNames() : named, chooseContenders(values, events));
  const completed = await runRounds(pairings, rounds);
  const results = summarise(completed);
  const caption = `Medians of ${rounds} rounds of ${wholeNumber(events)} events, on ${describeMachine()}.`;
  const table = `\n${formatResults(results)}\n\n${caption}`;
  if (values.json) console.error(table);
  console.log(values.json ? JSON.stringify(results) : table);
  return completed.length < pairings.length ? 1 : 0;
});
