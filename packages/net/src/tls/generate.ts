import { generateKeyPair, randomBytes, sign, X509Certificate, type KeyObject } from 'node:crypto';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { promisify } from 'node:util';
import type { TransportConfig } from '../transport.js';
import * as der from './der.js';

export interface Authority {
  readonly certificate: X509Certificate;
  readonly key: KeyObject;
}

const RSA_SIGNATURES = { sha1: '5', sha256: '11', sha384: '12', sha512: '13' };
const ECDSA_SIGNATURES = { sha1: '1', sha256: '3.2', sha384: '3.3', sha512: '3.4' };
const OID = {
  country: '2.5.4.6',
  state: '2.5.4.8',
  locality: '2.5.4.7',
  commonName: '2.5.4.3',
  basicConstraints: '2.5.29.19',
  extendedKeyUsage: '2.5.29.37',
  alternativeName: '2.5.29.17',
  serverAuthentication: '1.3.6.1.5.5.7.3.1',
};
const DNS_NAME_TAG = 0x82;
const IP_ADDRESS_TAG = 0x87;
const LAST_DATE = Date.UTC(9999, 11, 31);

/** Makes a server's key and certificate, as PEM: signed by the authority, or else by itself. */
export async function generateCertificate(
  config: TransportConfig,
  authority?: Authority,
): Promise<{ cert: string; key: string }> {
  const modulusLength = config.generate_private_key_length;
  const { publicKey, privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength });
  const signer = authority?.key ?? privateKey;
  const digest = config.generate_cert_digest;
  const algorithm =
    signer.asymmetricKeyType === 'ec'
      ? der.sequence(der.objectId(`1.2.840.10045.4.${ECDSA_SIGNATURES[digest]}`))
      : der.sequence(der.objectId(`1.2.840.113549.1.1.${RSA_SIGNATURES[digest]}`), der.NULL);
  const name = config.generate_cert_common_name ?? hostname();
  const subject = der.sequence(
    attribute(OID.country, der.printable(config.generate_cert_country)),
    attribute(OID.state, der.utf8(config.generate_cert_state)),
    attribute(OID.locality, der.utf8(config.generate_cert_locality)),
    attribute(OID.commonName, der.utf8(name)),
  );
  const expiry = new Date(Math.min(Date.now() + config.generate_cert_expiration * 1000, LAST_DATE));
  const body = der.sequence(
    der.explicit(0, der.integer(Buffer.from([2]))),
    der.integer(Buffer.concat([Buffer.from([1]), randomBytes(15)])),
    algorithm,
    authority ? subjectOf(authority.certificate) : subject,
    der.sequence(der.time(new Date(0)), der.time(expiry)),
    subject,
    publicKey.export({ type: 'spki', format: 'der' }),
    der.explicit(3, extensionsFor(name)),
  );
  const certificate = new X509Certificate(der.sequence(body, algorithm, der.bits(sign(digest, body, signer))));
  return { cert: certificate.toString(), key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString() };
}

function attribute(id: string, value: Buffer): Buffer {
  return der.set(der.sequence(der.objectId(id), value));
}

function extensionsFor(name: string): Buffer {
  const extension = (id: string, ...values: Buffer[]): Buffer =>
    der.sequence(der.objectId(id), der.octets(der.sequence(...values)));
  const alternative =
    isIP(name) === 4
      ? der.element(IP_ADDRESS_TAG, Buffer.from(name.split('.').map(Number)))
      : der.element(DNS_NAME_TAG, Buffer.from(name));
  return der.sequence(
    extension(OID.basicConstraints),
    extension(OID.extendedKeyUsage, der.objectId(OID.serverAuthentication)),
    extension(OID.alternativeName, alternative),
  );
}

/** The issuer must be the authority's name byte for byte, which Node gives only as text. */
function subjectOf(certificate: X509Certificate): Buffer {
  const fields = der.childrenOf(der.childrenOf(certificate.raw)[0]!);
  const hasVersion = fields[0]![0] === 0xa0;
  return fields[hasVersion ? 5 : 4]!;
}
