import path from 'node:path';
import type { CertificateExtension } from 'selfsigned';
import { tempFolder, writeFiles } from './files.js';

/** A certificate and its key, as PEM text and as files. */
export interface Identity {
  cert: string;
  key: string;
  certPath: string;
  keyPath: string;
}

export interface Certificates {
  ca: Identity;
  /** Valid for localhost, 127.0.0.1 and ::1. */
  server: Identity;
  client: Identity;
}

const AUTHORITY: CertificateExtension[] = [
  { name: 'basicConstraints', cA: true, critical: true },
  { name: 'keyUsage', keyCertSign: true, cRLSign: true, critical: true },
];
const SERVER: CertificateExtension[] = [
  { name: 'extKeyUsage', serverAuth: true },
  {
    name: 'subjectAltName',
    altNames: [
      { type: 2, value: 'localhost' },
      { type: 7, ip: '127.0.0.1' },
      { type: 7, ip: '0:0:0:0:0:0:0:1' },
    ],
  },
];
const CLIENT: CertificateExtension[] = [{ name: 'extKeyUsage', clientAuth: true }];

/**
 * A new authority with a server and a client certificate. Call it twice for two that do not trust each other.
 * A `passphrase` encrypts the keys of the server and the client.
 */
export async function makeCertificates({ passphrase }: { passphrase?: string } = {}): Promise<Certificates> {
  const { generate } = await import('selfsigned');
  const folder = tempFolder();
  const issue = async (name: string, extensions: CertificateExtension[], ca?: Identity): Promise<Identity> => {
    const { cert, private: key } = await generate([{ name: 'commonName', value: name }], {
      keyType: 'ec',
      algorithm: 'sha256',
      notBeforeDate: new Date(Date.now() - 60_000),
      extensions,
      ...(ca && { ca, passphrase }),
    });
    writeFiles(folder, { [`${name}.crt`]: `${cert}\n`, [`${name}.key`]: key });
    return { cert, key, certPath: path.join(folder, `${name}.crt`), keyPath: path.join(folder, `${name}.key`) };
  };
  const ca = await issue(`ca-${path.basename(folder)}`, AUTHORITY);
  return { ca, server: await issue('localhost', SERVER, ca), client: await issue('client', CLIENT, ca) };
}
