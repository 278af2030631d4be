import { readFileSync } from 'node:fs';
import type { SecureContext, SecureVersion } from 'node:tls';
import { ConfigError, messageOf, param, type ConfigOf } from '@flt/core';

/** The parameters that Fluentd's outputs spell alike. */
export const tlsClientParams = {
  tls_version: param.enum(['TLSv1_1', 'TLSv1_2', 'TLSv1_3', 'TLS1_1', 'TLS1_2', 'TLS1_3'], {
    optional: true,
    doc: 'The only version to use. The default is 1.2 or 1.3.',
  }),
  tls_ciphers: param.string({ optional: true, doc: "An OpenSSL cipher list. Without it, Node's list is used." }),
};

/** Which of a plugin's parameters holds what, since those are not spelled alike. */
export interface TlsClientOptions<Name extends string> {
  /** One path, or several. */
  readonly ca: Name;
  readonly cert: Name;
  readonly key: Name;
  readonly passphrase: Name;
  /** Trusts Node's own authorities beside those in `ca`, not only where there are none. */
  readonly keepsRoots?: boolean;
}

/** Reads and checks a client's TLS files. What is wrong is thrown as a ConfigError. */
export function createClientContext<const Name extends string>(
  config: Partial<ConfigOf<typeof tlsClientParams>> &
    Readonly<Record<NoInfer<Name>, string | readonly string[] | undefined>>,
  options: TlsClientOptions<Name>,
): SecureContext {
  // Not an import, which would load TLS into every collector that has a listener.
  const tls = process.getBuiltinModule('node:tls');
  const valuesOf = (name: Name): string[] => ([] as string[]).concat(config[name] ?? []);
  const filesOf = (name: Name): string[] => valuesOf(name).map((path) => read(path, name));
  if (valuesOf(options.cert).length !== valuesOf(options.key).length) {
    const given = config[options.cert] === undefined ? options.key : options.cert;
    throw new ConfigError(`${options.cert} and ${options.key} go together`, { param: given });
  }
  const trusted = valuesOf(options.ca).map((path) => readAuthorities(path, options.ca));
  const version = config.tls_version && (`TLSv1.${config.tls_version.slice(-1)}` as SecureVersion);
  const settings = {
    ca: trusted.length > 0 ? [...trusted, ...(options.keepsRoots ? tls.rootCertificates : [])] : undefined,
    cert: filesOf(options.cert)[0],
    key: filesOf(options.key)[0],
    passphrase: valuesOf(options.passphrase)[0],
    ciphers: config.tls_ciphers,
    minVersion: version,
    maxVersion: version,
  };
  try {
    return tls.createSecureContext(settings);
  } catch (error) {
    const hint = `Check the certificate, the key and its passphrase${settings.ciphers ? ', and tls_ciphers' : ''}.`;
    throw new ConfigError(`TLS cannot be set up: ${messageOf(error)}`, { hint });
  }
}

function read(path: string, name: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new ConfigError(`${name} cannot be read: ${messageOf(error)}`, { param: name });
  }
}

function readAuthorities(path: string, name: string): string {
  const text = read(path, name);
  if (text.includes('CERTIFICATE-----')) return text;
  throw new ConfigError(`${path} holds no PEM certificate`, { param: name });
}
