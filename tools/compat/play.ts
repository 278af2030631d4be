// Plays one case against a collector, which it treats as a black box.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cleanEnvironment, freePort, removeFolder, tempFolder, writeFiles } from '../../test-support/index.js';
import { fromSection, type Case, type Sections } from './case-file.js';
import { Collector } from './collector.js';
import { readOutputs, toSections } from './outputs.js';
import { startS3Recorder } from './s3-recorder.js';
import { runStep, type Stage } from './steps.js';

/** Time for the last datagram or write to be read before the collector is stopped. */
const LAST_WORD_MS = 150;

function requireLogged(collector: Collector, words: string[]): void {
  const missing = words.find((word) => !collector.log.includes(word));
  if (missing) throw new Error(`its messages do not name ${missing}`);
}

async function expectRefusal({ refusedNaming }: Case, collector: Collector): Promise<Sections> {
  const status = await collector.child.exited();
  if (typeof status !== 'number' || status === 0) throw new Error('it did not refuse the configuration');
  requireLogged(collector, refusedNaming);
  return new Map();
}

async function playSteps(testCase: Case, steps: string[], stage: Stage): Promise<Sections> {
  const { collector, folder } = stage;
  await collector.started();
  for (const step of steps) if (collector.child.running) await runStep(step, stage);
  await sleep(LAST_WORD_MS);
  if (!collector.child.running) throw new Error('it exited by itself');
  const status = await collector.child.stop();
  if (status !== 0) throw new Error(`SIGTERM ended it with ${status}, not with status 0`);
  requireLogged(collector, testCase.logged);
  return toSections(readOutputs(folder, collector.stdout), testCase, folder);
}

/** Resolves with what the collector produced, and rejects if it misbehaved on the way. */
export async function play(testCase: Case, command: string[]): Promise<Sections> {
  const folder = tempFolder();
  fs.mkdirSync(path.join(folder, 'out'));
  const text = [...testCase.files.values()].join('');
  const ports = new Map<string, number>();
  for (const name of new Set(text.match(/@PORT\d?@/g))) ports.set(name, await freePort());
  const s3 = text.includes('@S3PORT@') && (await startS3Recorder(path.join(folder, 'out/s3'), testCase.s3Headers));
  const values = new Map<string, string | number>([...ports, ['@DIR@', folder]]);
  if (s3) values.set('@S3PORT@', s3.port);
  const fill = (body: string): string =>
    body.replace(/@(?:DIR|S3PORT|PORT\d?)@/g, (name) => `${values.get(name) ?? name}`);

  const files = Object.fromEntries([...testCase.files].map(([name, body]) => fromSection(name, fill(body))));
  writeFiles(folder, files);
  const collector = new Collector(
    [...command, '-c', 'fluent.conf' in files ? 'fluent.conf' : 'fluent.yaml'],
    { cwd: folder, env: { ...cleanEnvironment(folder), ...testCase.env } },
    [...ports.values()],
  );
  try {
    if (testCase.refusedNaming.length) return await expectRefusal(testCase, collector);
    return await playSteps(testCase, testCase.steps.map(fill), { folder, collector, eventPort: ports.get('@PORT@') });
  } catch (error) {
    throw new Error(`${(error as Error).message}\n${collector.log.slice(-1200)}`, { cause: error });
  } finally {
    await collector.child.kill();
    if (s3) s3.close();
    removeFolder(folder);
  }
}
