/** The other end of a connection, or the sender of a datagram. */
export interface Peer {
  readonly address: string;
  /** Its name where the listener resolves names and one was found. Otherwise its address. */
  readonly hostname: string;
}

/** The sender of the lines that an input's `simulate` is given. */
export const SIMULATED_PEER: Peer = { address: '127.0.0.1', hostname: 'localhost' };

const MAPPED_PREFIX = '::ffff:';

/** An IPv4 peer of a socket that is bound to `::` is given in its usual form. */
export function peerAddress(address = '?'): string {
  return address.startsWith(MAPPED_PREFIX) && address.includes('.') ? address.slice(MAPPED_PREFIX.length) : address;
}
