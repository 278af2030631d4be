// A lock is a listening Unix socket. The kernel ends it with its process, so it is never stale, and it is seen from
// other containers that share the folder, where a process id would mean nothing.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { codeOf, namesIn, removeFile, unlessMissing } from '../disk.js';
import { makePrivateTempFolder, privateTempFolder } from './layout.js';

export type Unlock = () => void;

const MAX_SOCKET_PATH = 100;
const LOCK_NAME = /^(\d+)-[a-z\d]+\.lock$/;

/** A short way to name a file in the folder, since the path of a socket has a tight limit. */
function reach(folder: string, name: string): { address: string; release(): void } {
  const address = path.join(folder, name);
  if (Buffer.byteLength(address) <= MAX_SOCKET_PATH) return { address, release() {} };
  const fd = fs.openSync(folder, 'r');
  const short = `/proc/self/fd/${fd}/${name}`;
  // A path that is too long would be cut silently, where this one fails.
  return { address: short.length <= MAX_SOCKET_PATH ? short : '/dev/null/lock', release: () => fs.closeSync(fd) };
}

async function listenIn(folder: string, name: string): Promise<Unlock> {
  const way = reach(folder, name);
  const server = net.createServer((visitor) => visitor.destroy()).unref();
  try {
    await once(server.listen({ path: way.address, exclusive: true }), 'listening');
  } catch (error) {
    way.release();
    throw error;
  }
  return () => {
    server.close();
    way.release();
  };
}

async function isAlive(folder: string, name: string): Promise<boolean> {
  const way = reach(folder, name);
  const visitor = net.connect(way.address);
  try {
    await once(visitor, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT', 'ENOTSOCK', 'ENOTDIR'].includes(codeOf(error) ?? '');
  } finally {
    visitor.destroy();
    way.release();
  }
}

/**
 * Locks the files in a folder whose names begin with `prefix`, or returns the process id of the holder. The socket
 * goes into the temporary folder with `elsewhere`, and where the folder cannot hold one.
 */
export async function tryLock(folder: string, prefix: string, elsewhere = false): Promise<Unlock | { holder: string }> {
  const own = `${process.pid}-${Math.random().toString(36).slice(2, 10)}.lock`;
  const realFolder = unlessMissing(() => fs.realpathSync(folder)) ?? folder;
  const tempPrefix = `${crc32(path.join(realFolder, prefix)).toString(16)}.`;
  const inFolder = elsewhere ? undefined : await listenIn(folder, prefix + own).catch(() => undefined);
  const unlock = inFolder ?? (await listenIn(makePrivateTempFolder(), tempPrefix + own));

  // Each contender shows itself before it looks for others, so two can never both find none.
  const places = [[privateTempFolder(), tempPrefix] as const, ...(elsewhere ? [] : [[folder, prefix] as const])];
  for (const [place, start] of places) {
    for (const name of unreadableAsEmpty(place)) {
      const holder = name.startsWith(start) ? LOCK_NAME.exec(name.slice(start.length))?.[1] : undefined;
      if (holder === undefined || name === start + own) continue;
      if (await isAlive(place, name)) {
        unlock();
        return { holder };
      }
      removeFile(path.join(place, name));
    }
  }
  // A contender that looked between the socket's making and its listening took it for stale, and removed it.
  if (fs.existsSync(inFolder ? path.join(folder, prefix + own) : path.join(privateTempFolder(), tempPrefix + own)))
    return unlock;
  unlock();
  return tryLock(folder, prefix, elsewhere);
}

function unreadableAsEmpty(folder: string): string[] {
  try {
    return namesIn(folder);
  } catch {
    return [];
  }
}
