import fs from 'node:fs';
import path from 'node:path';
import { Child, freePort, LOOPBACK, tempFolder, writeFiles } from '../../test-support/index.js';
import { ROOT } from '../packages.js';
import { installTool, outsideEnvironment, run } from './shell.js';

export interface Registry {
  url: string;
  /** An environment in which npm knows this registry and no other, and none of the user's tokens. */
  env: NodeJS.ProcessEnv;
  stop(): Promise<unknown>;
}

const npmSetting = async (name: string): Promise<string> => (await run(['npm', 'config', 'get', name], ROOT)).trim();

/** A registry on loopback that holds `@flt/*` itself, and only reads other packages from the user's registry. */
export async function startRegistry(): Promise<Registry> {
  const [verdaccio, uplink, cafile] = await Promise.all([
    installTool('verdaccio', '6.8.0'),
    npmSetting('registry'),
    npmSetting('cafile'),
  ]);
  const folder = tempFolder();
  const address = `${LOOPBACK}:${await freePort()}`;
  const url = `http://${address}/`;
  const config = {
    storage: path.join(folder, 'storage'),
    listen: address,
    web: { enable: false },
    uplinks: { usual: { url: uplink, timeout: '120s' } },
    packages: { '@flt/*': { access: '$all', publish: '$all' }, '**': { access: '$all', proxy: 'usual' } },
    log: { type: 'stderr', format: 'pretty', level: 'warn' },
  };
  const npmrc = [
    `registry=${url}`,
    `@flt:registry=${url}`,
    `//${address}/:_authToken=rehearsal`,
    `noproxy=${LOOPBACK}`,
  ];
  const quiet = ['audit=false', 'fund=false', 'update-notifier=false'];
  writeFiles(folder, { 'config.yaml': JSON.stringify(config), npmrc: [...npmrc, ...quiet, ''].join('\n') });

  const outside = outsideEnvironment();
  const server = new Child([process.execPath, path.join(verdaccio, 'bin/verdaccio'), '--config', 'config.yaml'], {
    cwd: folder,
    env: { ...outside, ...(fs.existsSync(cafile) && { NODE_EXTRA_CA_CERTS: cafile }) },
  });
  const answers = (): Promise<boolean> =>
    fetch(`${url}-/ping`).then(
      ({ ok }) => ok,
      () => false,
    );
  await server.until('the registry to answer', answers, 120);

  const env = {
    ...Object.fromEntries(Object.entries(outside).filter(([name]) => !/^npm_config_/i.test(name))),
    npm_config_userconfig: path.join(folder, 'npmrc'),
    npm_config_cache: path.join(folder, 'cache'),
  };
  return { url, env, stop: () => server.kill() };
}
