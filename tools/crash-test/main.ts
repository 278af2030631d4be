import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';
import { formatTable } from '../bench/report.js';
import { parseCount, runTool } from '../command.js';
import { DAMAGE_SETUPS, runDamage } from './damage.js';
import { DISK_SETUPS, runFullDisk } from './full-disk.js';
import { KILL_SETUPS, runKills } from './kills.js';
import { Random } from './random.js';
import { privateMountsCommand } from './small-disk.js';
import type { Outcome, Setup } from './subject.js';

const USAGE = 'usage: npm run crash-test -- [kill] [full-disk] [damage] [--seed N] [--kills N] [--fills N] [--files N]';
const COUNTS = ['faults', 'acknowledged', 'delivered', 'lost', 'repeated', 'garbled'] as const;
const IN_NAMESPACE = 'FLT_CRASH_TEST_HAS_OWN_MOUNTS';

interface Trial {
  readonly name: string;
  run(random: Random): Promise<Outcome>;
}

/** Shares the faults out among the setups. */
function trialsOf<S extends Setup>(
  setups: readonly S[],
  faults: number,
  run: (setup: S, faults: number, random: Random) => Promise<Outcome>,
): Trial[] {
  return setups.slice(0, faults).map((setup, index) => ({
    name: setup.name,
    run: (random) => run(setup, Math.ceil((faults - index) / setups.length), random),
  }));
}

function runAgainWithOwnMounts(): number | undefined {
  const [program, ...flags] = process.env[IN_NAMESPACE] ? [] : privateMountsCommand();
  if (!program) return undefined;
  const self = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const env = { ...process.env, [IN_NAMESPACE]: '1' };
  return spawnSync(program, [...flags, ...self], { stdio: 'inherit', env }).status ?? 1;
}

async function main(): Promise<number> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      seed: { type: 'string', default: '1' },
      kills: { type: 'string', default: '200' },
      fills: { type: 'string', default: '16' },
      files: { type: 'string', default: '140' },
    },
  });
  const seed = parseCount('--seed', values.seed);
  const trials: Record<string, Trial[]> = {
    kill: trialsOf(KILL_SETUPS, parseCount('--kills', values.kills), runKills),
    'full-disk': trialsOf(DISK_SETUPS, parseCount('--fills', values.fills), runFullDisk),
    damage: trialsOf(DAMAGE_SETUPS, parseCount('--files', values.files), runDamage),
  };
  const faults = positionals.length ? positionals : Object.keys(trials);
  if (faults.some((fault) => !Object.hasOwn(trials, fault))) throw new Error(USAGE);
  const status = faults.includes('full-disk') ? runAgainWithOwnMounts() : undefined;
  if (status !== undefined) return status;

  const rows: string[][] = [];
  const breaches: string[] = [];
  for (const fault of faults) {
    const random = new Random(seed);
    for (const trial of trials[fault]!) {
      const outcome = await trial.run(random.fork());
      console.error(`${fault}, ${trial.name}: ${outcome.breaches.join(', ') || 'ok'}`);
      rows.push([fault, trial.name, outcome.remark, ...COUNTS.map((count) => String(outcome[count]))]);
      breaches.push(...outcome.breaches.map((breach) => `${fault}, ${trial.name}: ${breach}`));
    }
  }
  console.log(formatTable(['fault', 'setup', 'remark', ...COUNTS], rows, 3));
  console.log(`\nSeed ${seed}: ${breaches.length ? `FAILED\n${breaches.join('\n')}` : 'every promise held.'}`);
  return breaches.length ? 1 : 0;
}

await runTool(main);
