import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Plugin, PluginClass } from '../plugin/plugin.js';
import type { Driver, DriverOptions } from './driver.js';

export type DriverClass<P extends Plugin> = new (plugin: PluginClass<P>, options?: DriverOptions) => Driver<P>;

const SETTLE_MS = 3000;

/** What keeps the process alive, apart from one-off requests, which end by themselves. */
async function activeResources(): Promise<string[]> {
  // A timer counts as active during its own callback, so this looks from the callback of a request.
  await stat('.');
  return process.getActiveResourcesInfo().filter((resource) => !/Req|Immediate/.test(resource));
}

async function expectNothingLeft(before: readonly string[], when: string): Promise<void> {
  for (const deadline = performance.now() + SETTLE_MS; ; await sleep(10)) {
    const left = await activeResources();
    for (const resource of before) if (left.includes(resource)) left.splice(left.indexOf(resource), 1);
    if (!left.length) return;
    if (performance.now() > deadline) throw new Error(`${when}, this is left running: ${left.join(', ')}`);
  }
}

/**
 * Checks what every plugin promises: `configure` starts nothing, `shutdown` is safe without `start` and twice, nothing
 * is left running after it, and a second instance can then use the same ports and files. Rejects on the first breach.
 */
export async function checkContract<P extends Plugin>(
  DriverOfKind: DriverClass<P>,
  pluginClass: PluginClass<P>,
  configuration = '',
  options?: DriverOptions,
): Promise<void> {
  // A test framework sets its own timeout just after the test has begun.
  await sleep(0);
  const before = await activeResources();
  for (const started of [false, true, true]) {
    const driver = await new DriverOfKind(pluginClass, options).configure(configuration);
    try {
      await expectNothingLeft(before, 'after configure');
      if (started) await driver.start();
    } finally {
      await driver.shutdown();
    }
    const failure = driver.logs.find((line) => line.includes('failed to shut down'));
    if (failure) throw new Error(`shutdown ${started ? 'after' : 'without'} start failed: ${failure}`);
    try {
      await driver.instance.shutdown();
    } catch (error) {
      throw new Error('a second shutdown failed', { cause: error });
    }
    await expectNothingLeft(before, 'after shutdown');
  }
}
