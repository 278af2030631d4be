import { Plugin, param } from '@flt/core';
import { serverParams, type ServerConfig } from '../params.js';

/** A source of servers. */
export abstract class Discovery extends Plugin {
  servers: readonly ServerConfig[] = [];
  /** The output sets this. */
  onChange: (() => void) | undefined;

  /** Looks again and again. When that fails or finds nothing, the servers stay as they were. */
  protected watch(seconds: number, find: () => Promise<readonly ServerConfig[]>): void {
    this.host.every(seconds, async () => {
      try {
        const servers = await find();
        if (servers.length === 0) throw new Error('it lists no server');
        this.servers = servers;
        this.onChange?.();
      } catch (error) {
        this.host.report('discovery_failed', 'service discovery failed, so the servers stay as they were', { error });
      }
    });
  }
}

export class StaticDiscovery extends Discovery.withParams({
  service: param.section(serverParams, { multi: true, doc: 'A server, as in `<server>`.' }),
}) {
  override servers = this.config.service;
}
