import { createPrivateKey, getFips, X509Certificate, type KeyObject } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { SecureContextOptions } from 'node:tls';
import { ConfigError, messageOf } from '@flt/core';
import type { TransportConfig } from '../transport.js';
import { generateCertificate, type Authority } from './generate.js';

type PathParam = 'cert_path' | 'private_key_path' | 'ca_path' | 'ca_cert_path' | 'ca_private_key_path';

/** Reads and checks what a `<transport tls>` names. What is wrong is thrown as a ConfigError. */
export class Credentials {
  #generated: Promise<{ cert: string; key: string }> | undefined;

  constructor(private readonly config: TransportConfig) {}

  /** Without `generate`, a certificate that must be made is left out, since making one takes a while. */
  async read(generate: boolean): Promise<SecureContextOptions> {
    const { config } = this;
    if (config.ensure_fips && !getFips()) throw new ConfigError('ensure_fips is set, but OpenSSL is not in FIPS mode');
    const ca = config.ca_path ? (await this.#certificate('ca_path')).text : undefined;
    const settings = { ...this.#versions(), ciphers: config.ciphers, ca };
    if (config.cert_path) {
      const { text, key } = await this.#pair('cert_path', 'private_key_path', config.private_key_passphrase);
      return { ...settings, cert: text, key: key.export({ type: 'pkcs8', format: 'pem' }) };
    }
    if (!config.ca_cert_path && !config.insecure) {
      const hint = 'Give cert_path and private_key_path, or ca_cert_path and ca_private_key_path, or insecure true.';
      throw new ConfigError('<transport tls> has no certificate', { hint });
    }
    const authority = config.ca_cert_path ? await this.#authority() : undefined;
    return generate
      ? { ...settings, ...(await (this.#generated ??= generateCertificate(config, authority))) }
      : settings;
  }

  #versions(): SecureContextOptions {
    const { version, min_version: min, max_version: max } = this.config;
    if (!min && !max) return { minVersion: version ?? 'TLSv1.2', maxVersion: version ?? 'TLSv1.3' };
    const minVersion = min ?? (max === 'TLSv1.1' ? max : 'TLSv1.2');
    const maxVersion = max ?? 'TLSv1.3';
    if (minVersion > maxVersion) throw new ConfigError('min_version is above max_version');
    return { minVersion, maxVersion };
  }

  async #authority(): Promise<Authority> {
    const authority = await this.#pair('ca_cert_path', 'ca_private_key_path', this.config.ca_private_key_passphrase);
    const type = authority.key.asymmetricKeyType;
    if (type === 'rsa' || type === 'ec') return authority;
    throw this.#fault(
      'ca_private_key_path',
      `it is an ${type} key, and only RSA and elliptic-curve keys can sign here`,
    );
  }

  async #pair(certParam: PathParam, keyParam: PathParam, passphrase?: string): Promise<Authority & { text: string }> {
    if (!this.config[keyParam]) throw new ConfigError(`${certParam} needs ${keyParam} beside it`);
    const { text, certificate } = await this.#certificate(certParam);
    const key = await this.#key(keyParam, passphrase);
    if (!certificate.checkPrivateKey(key)) throw this.#fault(keyParam, `it is not the key of ${certParam}`);
    return { text, certificate, key };
  }

  async #certificate(name: PathParam): Promise<{ text: string; certificate: X509Certificate }> {
    const text = await this.#text(name);
    try {
      return { text, certificate: new X509Certificate(text) };
    } catch {
      throw this.#fault(name, 'it holds no certificate in PEM form');
    }
  }

  async #key(name: PathParam, passphrase = ''): Promise<KeyObject> {
    const key = await this.#text(name);
    try {
      return createPrivateKey({ key, passphrase });
    } catch {
      const locked = key.includes('ENCRYPTED');
      throw this.#fault(name, locked ? 'its passphrase is missing or wrong' : 'it holds no private key in PEM form');
    }
  }

  async #text(name: PathParam): Promise<string> {
    try {
      return await readFile(this.config[name]!, 'utf8');
    } catch (error) {
      throw this.#fault(name, `it cannot be read (${messageOf(error)})`);
    }
  }

  #fault(name: PathParam, cause: string): ConfigError {
    return new ConfigError(`${name} ${this.config[name]}: ${cause}`);
  }
}
