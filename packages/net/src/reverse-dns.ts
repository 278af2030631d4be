import { Resolver } from 'node:dns/promises';
import { readFile } from 'node:fs/promises';

interface Entry {
  name: string | Promise<string>;
  expiresAt: number;
}

export interface ReverseDnsOptions {
  readonly servers?: readonly string[];
  readonly hostsFile?: string;
}

const MAX_ENTRIES = 50_000;
const MAX_LOOKUPS = 1000;
const FOUND_MS = 600_000;
const NOT_FOUND_MS = 60_000;
const TIMEOUT_MS = 2000;

/**
 * Names for addresses, from the hosts file and then DNS. The system's resolver is not used: it runs on the few threads
 * that also write files, where two dead lookups would hold up all others.
 */
export class ReverseDns {
  readonly #entries = new Map<string, Entry>();
  #resolver: Resolver | undefined;
  #hosts: { names: Promise<Map<string, string>>; expiresAt: number } | undefined;
  #lookups = 0;
  #isClosed = false;

  constructor(private readonly options: ReverseDnsOptions = {}) {}

  /** The name, or the address where it has none. Only the first lookup of an address is waited for. */
  nameOf(address: string): string | Promise<string> {
    const known = this.#entries.get(address);
    if (known && known.expiresAt > Date.now()) return known.name;
    if (this.#lookups >= MAX_LOOKUPS) return known?.name ?? address;
    const lookup = this.#find(address).then((name) => {
      entry.expiresAt = Date.now() + (name ? FOUND_MS : NOT_FOUND_MS);
      return (entry.name = name ?? address);
    });
    const entry: Entry = { name: known?.name ?? lookup, expiresAt: Infinity };
    this.#entries.delete(address);
    if (this.#entries.size >= MAX_ENTRIES) this.#entries.delete(this.#entries.keys().next().value!);
    this.#entries.set(address, entry);
    return entry.name;
  }

  close(): void {
    this.#isClosed = true;
    this.#resolver?.cancel();
  }

  async #find(address: string): Promise<string | undefined> {
    this.#lookups++;
    try {
      const listed = (await this.#hostsFile()).get(address);
      if (listed || this.#isClosed) return listed;
      return (await this.#dns().reverse(address))[0];
    } catch {
      return undefined;
    } finally {
      this.#lookups--;
    }
  }

  #dns(): Resolver {
    if (this.#resolver) return this.#resolver;
    this.#resolver = new Resolver({ timeout: TIMEOUT_MS, tries: 1 });
    if (this.options.servers) this.#resolver.setServers(this.options.servers);
    return this.#resolver;
  }

  #hostsFile(): Promise<Map<string, string>> {
    if (!this.#hosts || this.#hosts.expiresAt < Date.now()) {
      const text = readFile(this.options.hostsFile ?? '/etc/hosts', 'utf8').catch(() => '');
      this.#hosts = { names: text.then(parseHosts), expiresAt: Date.now() + NOT_FOUND_MS };
    }
    return this.#hosts.names;
  }
}

function parseHosts(text: string): Map<string, string> {
  const names = new Map<string, string>();
  for (const line of text.split('\n')) {
    const [address, name] = line.split('#')[0]!.trim().split(/\s+/);
    if (address && name && !names.has(address)) names.set(address, name);
  }
  return names;
}
