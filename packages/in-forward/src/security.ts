import { ConfigError, param, type ConfigOf } from '@flt/core';
import type { Admission, User } from '@flt/forward-protocol';
import { AddressList } from '@flt/net';

export const securityParams = {
  self_hostname: param.string({ doc: "This server's name in the handshake. It must differ from the senders'." }),
  shared_key: param.string({ secret: true, doc: 'The key that senders must know.' }),
  user_auth: param.bool({ default: false, doc: 'Also asks for the name and password of a `<user>`.' }),
  allow_anonymous_source: param.bool({ default: true, doc: 'Lets in senders whose address is in no `<client>`.' }),
  user: param.section(
    {
      username: param.string({ doc: "The user's name." }),
      password: param.string({ secret: true, doc: "The user's password." }),
    },
    { multi: true, doc: 'A user who may log in.' },
  ),
  client: param.section(
    {
      host: param.string({ optional: true, doc: "The sender's address or name. A name is looked up at the start." }),
      network: param.string({ optional: true, doc: 'A range of addresses, such as 10.0.0.0/8, in place of `host`.' }),
      shared_key: param.string({ optional: true, secret: true, doc: 'Its own key, in place of the common one.' }),
      users: param.array({ default: [], doc: 'The users who may log in from there. Empty means all.' }),
    },
    { multi: true, doc: 'Rules for senders at some addresses. The first that fits is used.' },
  ),
};

type SecurityConfig = ConfigOf<typeof securityParams>;

interface Client extends Admission {
  readonly addresses: AddressList;
  readonly host: string | undefined;
}

/** Who may send, and with which key. */
export class Security {
  readonly hostname: string;
  private readonly clients: readonly Client[];
  private readonly anonymous: Admission | undefined;

  constructor(config: SecurityConfig) {
    if (config.user_auth && config.user.length === 0) {
      throw new ConfigError('user_auth needs at least one <user> in <security>');
    }
    if (!config.allow_anonymous_source && config.client.length === 0) {
      throw new ConfigError('allow_anonymous_source false needs at least one <client> in <security>');
    }
    const usersNamed = (names: readonly string[]): User[] | undefined =>
      config.user_auth ? config.user.filter((user) => names.length === 0 || names.includes(user.username)) : undefined;
    this.hostname = config.self_hostname;
    this.anonymous = config.allow_anonymous_source
      ? { sharedKey: config.shared_key, users: usersNamed([]) }
      : undefined;
    this.clients = config.client.map(({ host, network, shared_key, users }) => {
      if ((host === undefined) === (network === undefined)) {
        throw new ConfigError('a <client> must have either host or network, and not both');
      }
      const addresses = new AddressList();
      if (network !== undefined) addresses.addNetwork(network);
      return { addresses, host, sharedKey: shared_key ?? config.shared_key, users: usersNamed(users) };
    });
  }

  async resolveHosts(): Promise<void> {
    for (const { host, addresses } of this.clients) if (host !== undefined) await addresses.addHost(host);
  }

  /** Undefined if nobody may send from this address. */
  admissionFor(address: string): Admission | undefined {
    return this.clients.find(({ addresses }) => addresses.has(address)) ?? this.anonymous;
  }
}
