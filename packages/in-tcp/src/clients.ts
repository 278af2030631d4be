import { lookup } from 'node:dns/promises';
import { BlockList, isIP, isIPv4 } from 'node:net';
import { ConfigError, param, type ConfigOf } from '@flt/core';

const CLIENT_PARAMS = {
  host: param.string({ optional: true, doc: 'An address, or a name, which is looked up once.' }),
  network: param.string({ optional: true, doc: 'A network such as `192.0.2.0/24` or `2001:db8::/32`.' }),
};

export const securitySection = param.section(
  { client: param.section(CLIENT_PARAMS, { multi: true, doc: 'One who may connect: a `host` or a `network`.' }) },
  { optional: true, doc: 'Admits only the clients that it lists.' },
);

/** Returns a test of a peer's address. */
export async function admitClients(
  clients: readonly ConfigOf<typeof CLIENT_PARAMS>[],
): Promise<(address: string) => boolean> {
  if (!clients.length) throw new ConfigError('<security> needs at least one <client>');
  const allowed = new BlockList();
  for (const { host, network } of clients) {
    if ((host === undefined) === (network === undefined)) {
      throw new ConfigError('a <client> needs either host or network, and not both');
    }
    if (network !== undefined) addNetwork(allowed, network);
    else for (const address of await addressesOf(host!)) allowed.addAddress(address, familyOf(address));
  }
  return (address) => isIP(address) !== 0 && allowed.check(address, familyOf(address));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIPv4(address) ? 'ipv4' : 'ipv6';
}

async function addressesOf(host: string): Promise<string[]> {
  const found = host ? await lookup(host, { all: true }).catch(() => []) : [];
  if (!found.length) throw new ConfigError(`the client host '${host}' cannot be resolved`);
  return found.map(({ address }) => address);
}

function addNetwork(allowed: BlockList, network: string): void {
  const [address = '', mask, extra] = network.split('/');
  const bits = isIPv4(address) ? 32 : 128;
  const prefix = mask === undefined ? bits : prefixLength(mask);
  if (!isIP(address) || extra !== undefined || prefix === undefined || prefix > bits) {
    throw new ConfigError(`the client network '${network}' is not valid`, { hint: 'Write it as 192.0.2.0/24.' });
  }
  allowed.addSubnet(address, prefix, familyOf(address));
}

/** Takes `24` or `255.255.255.0`. */
function prefixLength(mask: string): number | undefined {
  if (/^\d+$/.test(mask)) return Number(mask);
  if (!isIPv4(mask)) return undefined;
  const binary = mask.replace(/(\d+)\.?/g, (_, octet: string) => Number(octet).toString(2).padStart(8, '0'));
  return /^(1*)0*$/.exec(binary)?.[1]?.length;
}
