// What a user does with an installed flt. Each trial throws unless it comes out right.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { Flt, freePort, LOOPBACK, sendTcp, tempFolder } from '../../test-support/index.js';
import { ROOT } from '../packages.js';
import { run } from './shell.js';

export interface Installation {
  /** Where the configuration lies. */
  folder: string;
  /** The installed `flt` command. */
  flt: string;
}

interface Extras {
  section?: string;
  args?: string[];
}

/** Syslog in, grep, file out, with perhaps one more section. Resolves with the one record that must get through. */
export async function runMainJob({ folder, flt }: Installation, extras: Extras = {}): Promise<Record<string, unknown>> {
  const port = await freePort();
  const output = tempFolder();
  const config = `
    <source>
      @type syslog
      tag syslog
      bind ${LOOPBACK}
      port ${port}
      <transport tcp>
      </transport>
    </source>
    <filter syslog.**>
      @type grep
      <exclude>
        key message
        pattern /healthcheck/
      </exclude>
    </filter>
    ${extras.section ?? ''}
    <match syslog.**>
      @type file
      path ${output}/log/syslog
      append true
      <buffer time>
        path ${output}/buffer
        flush_mode immediate
      </buffer>
    </match>
  `;
  const collector = await Flt.start(config, { folder, command: [flt], args: extras.args });
  await sendTcp(port, '<13>Mar  5 10:00:00 web1 shop: healthcheck\n<13>Mar  5 10:00:01 web1 shop: order paid\n');
  const lines = (): string[] => collector.lines(`${output}/log`);
  await collector.until('the event to be written', () => lines().some((line) => line.includes('order paid')));
  assert.equal(await collector.stop(), 0);
  assert.equal(lines().length, 1, `grep should have let one event through:\n${lines().join('\n')}`);
  const [, tag, json = ''] = lines()[0]!.split('\t');
  assert.equal(tag, 'syslog.user.notice');
  return JSON.parse(json) as Record<string, unknown>;
}

interface PluginSteps {
  env?: NodeJS.ProcessEnv;
  /** Gives the new package, in this folder, its dependencies. */
  prepare(plugin: string): Promise<unknown>;
  /** The command that installs a tarball beside the configuration. */
  install: readonly string[];
}

/** The filter that `flt new` writes must pass its test, be found by its name once installed, and do its work. */
export async function runScaffoldedFilter(installation: Installation, steps: PluginSteps): Promise<void> {
  const { env } = steps;
  const parent = tempFolder();
  const plugin = path.join(parent, 'flt-plugin-filter-stamp');
  await run([installation.flt, 'new', 'filter', 'stamp'], parent, env);
  await steps.prepare(plugin);
  assert.match(await run(['npm', 'test'], plugin, env), /\bpass [1-9]/);
  // The scaffold skips the declarations of libraries. These are ours, and a stricter user would see their faults.
  await run(['npm', 'exec', '--no', '--', 'tsc', '--noEmit', '--skipLibCheck', 'false'], plugin, env);
  const tarball = (await run(['npm', 'pack', '--silent'], plugin, env)).trim();
  await run([...steps.install, path.join(plugin, tarball)], installation.folder, env);
  const record = await runMainJob(installation, { section: '<filter **>\n@type stamp\n</filter>' });
  assert.equal(record.filtered_by, 'stamp');
}

/** A plugin that imports `@flt/core` from a folder that has no node_modules. */
export async function runOneFilePlugin(installation: Installation): Promise<void> {
  const plugins = tempFolder();
  const name = 'filter_add_region.mjs';
  fs.copyFileSync(path.join(ROOT, 'examples/plugins/one-file', name), path.join(plugins, name));
  const section = '<filter **>\n@type add_region\nregion north\n</filter>';
  const record = await runMainJob(installation, { section, args: ['-p', plugins] });
  assert.equal(record.region, 'north');
}
