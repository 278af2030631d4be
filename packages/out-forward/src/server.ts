import { messageOf, type Host } from '@flt/core';
import { encodePackedFrame, type PackedFrame } from '@flt/forward-protocol';
import type { Candidate } from './balancer.js';
import { Dialer } from './dialer.js';
import { Health } from './health.js';
import { TimeoutError, type Link } from './link.js';
import type { ForwardConfig, ServerConfig } from './params.js';
import type { Encrypt } from './tls.js';

const UDP_REPLY_SECONDS = 1;

const now = (): number => performance.now() / 1000;

/** One destination: its connections, and whether it is up. */
export class Server implements Candidate {
  readonly name: string;
  readonly weight: number;
  readonly standby: boolean;
  readonly dialer: Dialer;
  private readonly health: Health;
  private readonly busy = new Set<Link>();
  private idle: Link[] = [];
  private probing: AbortController | undefined;
  private isRetired = false;

  constructor(
    private readonly host: Host,
    private readonly config: ForwardConfig,
    server: ServerConfig,
    encrypt: Encrypt | undefined,
  ) {
    this.name = server.name ?? `${server.host}:${server.port}`;
    ({ weight: this.weight, standby: this.standby } = server);
    this.dialer = new Dialer(config, server, encrypt);
    this.health = new Health(config, now());
  }

  get isUp(): boolean {
    return this.health.isUp;
  }

  /** Resolves once the frame is written and, if it has a chunk id, acknowledged. */
  async send(frame: PackedFrame, signal: AbortSignal): Promise<void> {
    const { send_timeout, ack_response_timeout } = this.config;
    const pieces = encodePackedFrame(frame);
    await this.withLink(signal, async (link) => {
      await link.write(pieces, send_timeout);
      if (frame.chunkId !== undefined) await link.acknowledged(frame.chunkId, ack_response_timeout);
      else if (!this.canKeep(link)) await link.finish();
    });
    this.health.delivered(now());
  }

  /** Resolves once there has been a connection, with its handshake. */
  verify(signal: AbortSignal): Promise<void> {
    return this.withLink(signal, async () => {});
  }

  /** Called at each heartbeat interval. It does not wait, so that a silent server delays no other's heartbeat. */
  tick(): void {
    this.closeStaleLinks();
    if (this.config.heartbeat_type === 'none') return;
    const suspicion = this.health.suspicion(now());
    if (suspicion) this.detach(suspicion);
    if (!this.probing) void this.probe();
  }

  /** What is being sent may finish. */
  retire(): void {
    this.isRetired = true;
    this.probing?.abort();
    this.closeStaleLinks();
  }

  close(): void {
    this.retire();
    for (const link of this.busy) link.close();
  }

  private async probe(): Promise<void> {
    const probing = (this.probing = new AbortController());
    const { heartbeat_type, heartbeat_interval } = this.config;
    const byUdp = heartbeat_type === 'udp';
    const seconds = Math.max(heartbeat_interval, UDP_REPLY_SECONDS);
    const timer = byUdp ? this.host.after(seconds, () => probing.abort()) : undefined;
    try {
      await (byUdp ? this.dialer.pingByUdp(probing.signal) : this.verify(probing.signal));
      if (this.health.beat(now())) this.host.log.warn(`recovered forwarding server '${this.name}'`);
    } catch (error) {
      this.host.log.debug('a heartbeat failed', { server: this.name, error });
    } finally {
      timer?.cancel();
      this.probing = undefined;
    }
  }

  private async withLink(signal: AbortSignal, task: (link: Link) => Promise<void>): Promise<void> {
    signal.throwIfAborted();
    this.closeStaleLinks();
    const kept = this.idle.pop();
    const link = kept ?? this.dialer.dial();
    const abort = (): void => link.close(new Error('flt is stopping'));
    signal.addEventListener('abort', abort);
    this.busy.add(link);
    let isConnected = kept !== undefined;
    try {
      if (!kept) {
        const { transport, connect_timeout, send_timeout, hard_timeout } = this.config;
        await link.connected(transport === 'tls' ? 'secureConnect' : 'connect', connect_timeout ?? send_timeout);
        isConnected = true;
        await link.shakeHands(hard_timeout);
      }
      await task(link);
      if (this.canKeep(link)) this.idle.push(link);
      else link.close();
    } catch (error) {
      link.close();
      if (signal.aborted || this.isRetired) throw error;
      const isTimeout = error instanceof TimeoutError;
      // The server, or something on the way, may have dropped a connection while it was idle.
      if (kept && !isTimeout) return await this.withLink(signal, task);
      this.dialer.forgetAddresses();
      // A refused connection costs no time, so the heartbeats can be left to judge it.
      if (isConnected || isTimeout) this.detach(messageOf(error));
      throw error;
    } finally {
      signal.removeEventListener('abort', abort);
      this.busy.delete(link);
    }
  }

  private canKeep(link: Link): boolean {
    const { keepalive, keepalive_timeout: seconds = Infinity } = this.config;
    const isYoung = performance.now() - link.openedAt < seconds * 1000;
    return keepalive && isYoung && link.isOpen && link.keepsAlive && !this.isRetired;
  }

  private closeStaleLinks(): void {
    for (const link of this.idle) {
      if (link.objection) this.host.report('sender_refused', `${this.name}: ${link.objection.message}`);
      if (!this.canKeep(link)) link.close();
    }
    this.idle = this.idle.filter((link) => link.isOpen);
  }

  private detach(reason: string): void {
    if (this.config.heartbeat_type === 'none') return;
    if (this.isUp) this.host.log.warn(`detached forwarding server '${this.name}'`, { reason });
    this.health.markDown();
    this.dialer.forgetAddresses();
    for (const link of this.idle.splice(0)) link.close();
  }
}
