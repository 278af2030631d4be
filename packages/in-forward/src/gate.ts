import type { Host, Receipt, Timer } from '@flt/core';
import { MessageQueue, ServerHandshake, type Verdict } from '@flt/forward-protocol';
import type { Connection, ConnectionHandler } from '@flt/net';
import type { Security } from './security.js';

const HANDSHAKE_SECONDS = 60;

/** Stands in front of a session, and lets no byte through to it before the handshake has succeeded. */
export class Gate implements ConnectionHandler {
  private readonly handshake: ServerHandshake;
  private readonly timer: Timer;
  private messages: MessageQueue | undefined = new MessageQueue();
  private isOpen = false;

  constructor(
    private readonly host: Host,
    private readonly connection: Connection,
    private readonly security: Security,
    private readonly session: Required<ConnectionHandler>,
  ) {
    this.handshake = new ServerHandshake(security.hostname);
    this.timer = host.after(HANDSHAKE_SECONDS, () => this.turnAway(`no PING came within ${HANDSHAKE_SECONDS} s`));
  }

  greet(keepalive: boolean): this {
    this.connection.write(this.handshake.helo(keepalive));
    return this;
  }

  data(bytes: Buffer): Receipt | undefined | void {
    if (this.isOpen) return this.session.data(bytes);
    const { messages } = this;
    messages?.push(bytes);
    const verdict = messages && this.judge(messages);
    if (!verdict) return;
    this.timer.cancel();
    this.messages = undefined;
    this.connection.write(verdict.pong);
    if (verdict.refusal !== undefined) return this.turnAway(verdict.refusal);
    this.isOpen = true;
    if (messages.rest().length > 0) return this.session.data(messages.rest());
  }

  end(): void {
    this.timer.cancel();
    this.session.end();
  }

  settle(): Promise<unknown> {
    return this.session.settle();
  }

  /** Undefined while the PING is incomplete. */
  private judge(messages: MessageQueue): Verdict | undefined {
    const { address } = this.connection;
    try {
      const ping = messages.next();
      if (!ping) return undefined;
      const admission = this.security.admissionFor(address);
      if (!admission) return this.handshake.refuse(`anonymous source host '${address}' denied`);
      return this.handshake.answer(ping, admission);
    } catch {
      return this.handshake.refuse('invalid ping message');
    }
  }

  private turnAway(reason: string): void {
    this.messages = undefined;
    this.host.report('handshake_failed', `refused a sender: ${reason}`, { address: this.connection.address });
    this.connection.close();
  }
}
