import { Child, DAEMON_PATH, onCleanup } from '../../test-support/index.js';

/** Runs a collector while `use` lasts, in a process group of its own, so that its workers are measured and end with it. */
export async function withCollector<T>(
  command: string[],
  folder: string,
  use: (child: Child) => Promise<T>,
): Promise<T> {
  const env = { ...process.env, PATH: DAEMON_PATH, AWS_EC2_METADATA_DISABLED: 'true' };
  const child = new Child(command, { cwd: folder, env, detached: true });
  const killGroup = (): void => {
    if (child.running) process.kill(-child.pid, 'SIGKILL');
  };
  const withdraw = onCleanup(killGroup);
  try {
    return await use(child);
  } finally {
    withdraw();
    killGroup();
    await child.exited();
  }
}
