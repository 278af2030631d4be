import { ConfigError, param, type ConfigOf } from '@flt/core';
import { AddressList } from '@flt/net';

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
  const allowed = new AddressList();
  for (const { host, network } of clients) {
    if ((host === undefined) === (network === undefined)) {
      throw new ConfigError('a <client> needs either host or network, and not both');
    }
    if (network !== undefined) allowed.addNetwork(network);
    else await allowed.addHost(host!);
  }
  return (address) => allowed.has(address);
}
