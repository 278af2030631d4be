/** The other end of a connection, or the sender of a datagram. */
export interface Peer {
  readonly address: string;
  /** Its name where the listener resolves names and one was found. Otherwise its address. */
  readonly hostname: string;
}

const MAPPED_PREFIX = '::ffff:';

/** An IPv4 peer of a socket that is bound to `::` is given in its usual form. */
export function peerAddress(address = '?'): string {
  return address.startsWith(MAPPED_PREFIX) && address.includes('.') ? address.slice(MAPPED_PREFIX.length) : address;
}
