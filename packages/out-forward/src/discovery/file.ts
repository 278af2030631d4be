import { readFile } from 'node:fs/promises';
import { ConfigError, isRecord, messageOf, param } from '@flt/core';
import { createTextDecoder, toText } from '@flt/formats';
import { serverParams, type ServerConfig } from '../params.js';
import { Discovery } from './discovery.js';

const CHECK_SECONDS = 1;

export class FileDiscovery extends Discovery.withParams({
  path: param.string({ optional: true, doc: 'A YAML or JSON list of servers. The default is /etc/fluent/sd.yaml.' }),
  conf_encoding: param.string({ default: 'utf-8', doc: "The file's encoding." }),
}) {
  readonly #path = this.config.path ?? process.env.DEFAULT_SD_FILE_PATH ?? '/etc/fluent/sd.yaml';
  readonly #decode = createTextDecoder(this.config.conf_encoding);
  #text: string | undefined;

  override async configure(): Promise<void> {
    try {
      this.servers = await this.#read();
    } catch (error) {
      throw new ConfigError(messageOf(error), { param: 'path' });
    }
  }

  override start(): void {
    this.watch(CHECK_SECONDS, () => this.#read());
  }

  async #read(): Promise<readonly ServerConfig[]> {
    try {
      const text = this.#decode(await readFile(this.#path));
      if (text === this.#text) return this.servers;
      // JSON is YAML too. Without pretty errors, a message does not quote a line that may hold a password.
      const list: unknown = (await import('yaml')).parse(text, { prettyErrors: false, logLevel: 'error' });
      if (!Array.isArray(list)) throw new Error('it is not a list');
      const servers = list.map(readServer);
      if (servers.length > 0) this.#text = text;
      return servers;
    } catch (error) {
      throw new Error(`cannot read the servers in ${this.#path}: ${messageOf(error)}`, { cause: error });
    }
  }
}

function readServer(item: unknown, index: number): ServerConfig {
  if (!isRecord(item) || !item.host || !item.port) throw new Error(`server ${index + 1} must have a host and a port`);
  const values = Object.entries(serverParams).map(([key, declared]) => {
    const value = item[key] ?? undefined;
    try {
      return [key, value === undefined ? declared.default : declared.parse(toText(value), () => {})];
    } catch (error) {
      throw new Error(`the ${key} of server ${index + 1}: ${messageOf(error)}`, { cause: error });
    }
  });
  return Object.fromEntries(values) as ServerConfig;
}
