import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { MsgpackDecoder, encodeMsgpack, toText } from '@flt/formats';
import { ProtocolError, forEachField } from './scan.js';

const FALSE = 0xc2;
const NOTHING = Buffer.alloc(0);

export interface User {
  readonly username: string;
  readonly password: string;
}

/** What a receiver asks of the sender at one address. */
export interface Admission {
  readonly sharedKey: string;
  /** Those who may log in, or undefined where no login is needed. */
  readonly users: readonly User[] | undefined;
}

export interface Verdict {
  readonly pong: Buffer;
  /** Why the sender is turned away. Undefined means that it is let in. */
  readonly refusal?: string;
}

function digest(...parts: (string | Buffer)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha512')).digest('hex');
}

function isDigest(sent: Buffer, expected: string): boolean {
  return sent.length === expected.length && timingSafeEqual(sent, Buffer.from(expected));
}

/** Steps into a message if it has this name and length. Its strings are read as bytes, since salts are not text. */
function open(message: Buffer, name: string, length: number): MsgpackDecoder | undefined {
  const decoder = new MsgpackDecoder(message);
  return decoder.readArrayHeader() === length && decoder.readBytes()?.toString() === name ? decoder : undefined;
}

/** Some clients send nil for what they leave empty. */
function readField(decoder: MsgpackDecoder): Buffer {
  return decoder.readBytes() ?? Buffer.from(toText(decoder.read()));
}

/** The receiver's side, for one connection: it sends `helo()` and answers the first message with `answer()`. */
export class ServerHandshake {
  private readonly nonce = randomBytes(16);
  // Fluentd sends this salt even where it asks for no login, and clients have come to expect it.
  private readonly loginSalt = randomBytes(16);

  constructor(private readonly hostname: string) {}

  helo(keepalive: boolean): Buffer {
    return encodeMsgpack(['HELO', { nonce: this.nonce, auth: this.loginSalt, keepalive }]);
  }

  answer(ping: Buffer, { sharedKey, users }: Admission): Verdict {
    const decoder = open(ping, 'PING', 6);
    if (!decoder) return this.refuse('invalid ping message');
    const hostname = readField(decoder);
    const salt = readField(decoder);
    if (!isDigest(readField(decoder), digest(salt, hostname, this.nonce, sharedKey))) {
      return this.refuse('shared_key mismatch');
    }
    const name = readField(decoder).toString();
    const proof = readField(decoder);
    const logsIn = ({ username, password }: User): boolean =>
      isDigest(proof, digest(this.loginSalt, username, password)) && username === name;
    if (users && !users.some(logsIn)) return this.refuse('username/password mismatch');
    const ownProof = digest(salt, this.hostname, this.nonce, sharedKey);
    return { pong: encodeMsgpack(['PONG', true, '', this.hostname, ownProof]) };
  }

  refuse(refusal: string): Verdict {
    return { pong: encodeMsgpack(['PONG', false, refusal, '', '']), refusal };
  }
}

export interface Credentials extends User {
  readonly hostname: string;
  readonly sharedKey: string;
}

/** The sender's side, for one connection. Both steps throw if the receiver is not to be trusted, or refuses. */
export class ClientHandshake {
  /** Whether the receiver takes more than one frame on a connection. Its HELO says so. */
  keepsAlive = true;
  private readonly salt = randomBytes(16).toString('hex');
  private nonce: Buffer = NOTHING;

  constructor(private readonly credentials: Credentials) {}

  ping(helo: Buffer): Buffer {
    const { hostname, sharedKey, username, password } = this.credentials;
    const decoder = open(helo, 'HELO', 2);
    if (!decoder) throw new ProtocolError('the server did not begin with HELO');
    let loginSalt: Buffer = NOTHING;
    forEachField(helo, decoder.offset, (key, from, to) => {
      const value = new MsgpackDecoder(helo.subarray(from, to)).readBytes() ?? NOTHING;
      if (key === 'nonce') this.nonce = value;
      if (key === 'auth') loginSalt = value;
      if (key === 'keepalive') this.keepsAlive = helo[from] !== FALSE;
    });
    const login = loginSalt.length > 0 ? [username, digest(loginSalt, username, password)] : ['', ''];
    return encodeMsgpack(['PING', hostname, this.salt, digest(this.salt, hostname, this.nonce, sharedKey), ...login]);
  }

  verify(pong: Buffer): void {
    const decoder = open(pong, 'PONG', 5);
    if (!decoder) throw new ProtocolError('the server did not answer with PONG');
    const isAccepted = decoder.read() === true;
    const reason = readField(decoder).toString();
    if (!isAccepted) throw new ProtocolError(`the server refused the handshake: ${reason.slice(0, 200)}`);
    const hostname = readField(decoder);
    // With equal names, a server without the key could pass by sending back the client's own digest.
    if (hostname.toString() === this.credentials.hostname) {
      throw new ProtocolError('the server has the same self_hostname as this sender: they must differ');
    }
    if (!isDigest(readField(decoder), digest(this.salt, hostname, this.nonce, this.credentials.sharedKey))) {
      throw new ProtocolError('the server does not know the shared key');
    }
  }
}

export function isHelo(message: Buffer): boolean {
  return open(message, 'HELO', 2) !== undefined;
}
