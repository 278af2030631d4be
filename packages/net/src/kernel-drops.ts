import { readFile } from 'node:fs/promises';
import { isIPv6, type AddressInfo } from 'node:net';
import { endianness } from 'node:os';

/** How many datagrams Linux has dropped for the socket at this address since it was opened. Elsewhere: undefined. */
export async function readKernelDrops({ address, port }: AddressInfo): Promise<number | undefined> {
  const table = await readFile(`/proc/net/udp${isIPv6(address) ? '6' : ''}`, 'latin1').catch(() => '');
  const local = `${kernelSpelling(address)}:${port.toString(16).padStart(4, '0')}`.toUpperCase();
  for (const line of table.split('\n')) {
    if (!line.includes(local)) continue;
    const columns = line.trim().split(/\s+/);
    if (columns[1] === local) return Number(columns.at(-1));
  }
  return undefined;
}

/** The table shows an address as 32-bit words in the machine's byte order. */
function kernelSpelling(address: string): string {
  const bytes = isIPv6(address) ? ipv6Bytes(address) : Buffer.from(address.split('.').map(Number));
  return (endianness() === 'LE' ? bytes.swap32() : bytes).toString('hex');
}

function ipv6Bytes(address: string): Buffer {
  const canonical = new URL(`http://[${address.split('%')[0]}]`).hostname.slice(1, -1);
  const [head = '', tail = ''] = canonical.split('::').map((half) => half.replace(/\w+:?/g, padGroup));
  return Buffer.from(head.padEnd(32 - tail.length, '0') + tail, 'hex');
}

function padGroup(group: string): string {
  return group.replace(':', '').padStart(4, '0');
}
