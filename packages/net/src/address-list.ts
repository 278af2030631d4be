import { lookup } from 'node:dns/promises';
import { BlockList, isIP, isIPv4 } from 'node:net';
import { ConfigError, messageOf } from '@flt/core';

/** The addresses that `<client>` sections name. What is wrong with one is thrown as a ConfigError. */
export class AddressList {
  readonly #list = new BlockList();

  /** An address, or a name, which is looked up now and not again. */
  async addHost(host: string): Promise<void> {
    try {
      if (host === '') throw new Error('it is empty');
      for (const { address } of await lookup(host, { all: true })) this.#list.addAddress(address, familyOf(address));
    } catch (error) {
      throw new ConfigError(`the client host '${host}' cannot be resolved: ${messageOf(error)}`);
    }
  }

  /** An address, alone or with a prefix length or an IPv4 netmask. */
  addNetwork(network: string): void {
    const [address = '', mask, extra] = network.split('/');
    const bits = isIPv4(address) ? 32 : 128;
    const prefix = mask === undefined ? bits : prefixLength(mask);
    if (!isIP(address) || extra !== undefined || prefix === undefined || prefix > bits) {
      throw new ConfigError(`the client network '${network}' is not valid`, { hint: 'Write it as 192.0.2.0/24.' });
    }
    this.#list.addSubnet(address, prefix, familyOf(address));
  }

  has(address: string): boolean {
    return isIP(address) !== 0 && this.#list.check(address, familyOf(address));
  }
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIPv4(address) ? 'ipv4' : 'ipv6';
}

/** Takes `24` or `255.255.255.0`. */
function prefixLength(mask: string): number | undefined {
  if (/^\d+$/.test(mask)) return Number(mask);
  if (!isIPv4(mask)) return undefined;
  const binary = mask.replace(/(\d+)\.?/g, (_, octet: string) => Number(octet).toString(2).padStart(8, '0'));
  return /^(1*)0*$/.exec(binary)?.[1]?.length;
}
