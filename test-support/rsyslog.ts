import path from 'node:path';
import { Child } from './child.js';
import { tempFolder, writeFiles } from './files.js';
import { isListening } from './ports.js';

/** Foreground, no change of folder and no pid file: it leaves the machine's own rsyslog alone. */
export const RSYSLOG_ARGS = ['-n', '-C', '-i', 'NONE'];

/** The PATH with the folders where daemons live, which an ordinary user's lacks. */
export const DAEMON_PATH = [process.env.PATH, '/usr/sbin', '/sbin'].join(path.delimiter);

/** Starts a real rsyslog in `folder`, and resolves once it listens on all of `ports`. For system tests. */
export async function startRsyslog(config: string, ports: number[], folder = tempFolder()): Promise<Child> {
  writeFiles(folder, { 'rsyslog.conf': `global(workDirectory="${folder}")\n${config}\n` });
  const rsyslog = new Child(['rsyslogd', ...RSYSLOG_ARGS, '-f', path.join(folder, 'rsyslog.conf')], {
    cwd: folder,
    env: { PATH: DAEMON_PATH, TZ: 'UTC' },
  });
  await rsyslog.until('rsyslog to listen', () => ports.every(isListening));
  return rsyslog;
}
