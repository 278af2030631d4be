import type { Socket } from 'node:net';
import { ClientHandshake, MessageQueue, isHelo, parseAck, type Credentials } from '@flt/forward-protocol';

/** `send_timeout` is for making progress, so a frame is written in pieces that each must get through in time. */
const PIECE_BYTES = 256 * 1024;
const MAX_UNREAD_REPLIES = 64;
const MAX_TIMER_MS = 2 ** 31 - 1;
/** How long the server gets to close its side after a frame that it need not acknowledge. */
const CLOSE_SECONDS = 2;

export class TimeoutError extends Error {}

/** One connection to a server, used by one task at a time. After a failure it is closed, and every step throws. */
export class Link {
  readonly openedAt = performance.now();
  /** False if the server has said that it takes one frame only. */
  keepsAlive = true;
  /** What the server said against this sender. Unlike a close, it means that what was sent has not been taken. */
  objection: Error | undefined;
  private readonly queue = new MessageQueue();
  private readonly replies: Buffer[] = [];
  private expectsHelo: boolean;
  private failure: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly credentials: Credentials | undefined,
  ) {
    this.expectsHelo = credentials !== undefined;
    const onEnd = (): void => this.close(new Error('the server closed the connection'));
    socket.on('data', (bytes: Buffer) => this.receive(bytes)).on('error', (error) => this.fail(error));
    socket.on('end', onEnd).on('close', onEnd);
  }

  get isOpen(): boolean {
    return this.failure === undefined;
  }

  async connected(event: 'connect' | 'secureConnect', seconds: number): Promise<void> {
    await this.step('a connection', seconds, (done) => this.socket.once(event, done));
  }

  async shakeHands(seconds: number): Promise<void> {
    if (!this.credentials) return;
    const handshake = new ClientHandshake(this.credentials);
    this.socket.write(handshake.ping(await this.reply('HELO (does the server have a <security>?)', seconds)));
    handshake.verify(await this.reply('PONG', seconds));
    this.keepsAlive = handshake.keepsAlive;
  }

  async write(pieces: readonly Buffer[], seconds: number): Promise<void> {
    const { socket } = this;
    socket.cork();
    for (const [index, bytes] of pieces.entries()) {
      for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
        const piece = bytes.subarray(at, at + PIECE_BYTES);
        const isLast = index === pieces.length - 1 && at + PIECE_BYTES >= bytes.length;
        if (!isLast && socket.writableLength + piece.length < PIECE_BYTES) socket.write(piece);
        else {
          await this.step('the server to read', seconds, (done) => {
            socket.write(piece, (error) => (error ? this.close(error) : done()));
            socket.uncork();
          });
          if (!isLast) socket.cork();
        }
      }
    }
  }

  async acknowledged(chunkId: string, seconds: number): Promise<void> {
    const reply = await this.reply('the acknowledgement', seconds);
    if (parseAck(reply) !== chunkId) throw new Error('the server acknowledged something that was not sent');
  }

  /**
   * Ends the connection and waits for the server to do the same, which keeps frames in order across connections.
   * A reset is no failure here: that is how Fluentd closes.
   */
  async finish(): Promise<void> {
    await this.step('the close', CLOSE_SECONDS, () => this.socket.end()).catch(() => {});
    if (this.objection) throw this.objection;
  }

  close(reason = new Error('the connection was closed')): void {
    this.failure ??= reason;
    this.socket.destroy();
    this.wake?.();
  }

  private fail(error: NodeJS.ErrnoException): void {
    // In TLS 1.3 a client learns only after its handshake that its certificate was refused.
    if (error.code?.includes('_ALERT_')) this.objection = error;
    this.close(error);
  }

  private receive(bytes: Buffer): void {
    try {
      this.queue.push(bytes);
      for (let message; (message = this.queue.next()); this.expectsHelo = false) {
        if (!this.expectsHelo && isHelo(message)) throw new Error('the server asks for a shared key: add <security>');
        if (this.replies.push(message) > MAX_UNREAD_REPLIES) throw new Error('the server sends unasked replies');
      }
      this.wake?.();
    } catch (error) {
      this.close((this.objection = error as Error));
    }
  }

  private async reply(what: string, seconds: number): Promise<Buffer> {
    await this.until(what, seconds, () => this.replies.length > 0);
    return this.replies.shift() as Buffer;
  }

  private step(what: string, seconds: number, begin: (done: () => void) => void): Promise<void> {
    let isDone = false;
    const done = (): void => {
      isDone = true;
      this.wake?.();
    };
    if (this.isOpen) begin(done);
    return this.until(what, seconds, () => isDone);
  }

  /** With 0 seconds there is no limit. */
  private async until(what: string, seconds: number, holds: () => boolean): Promise<void> {
    const giveUp = (): void => this.close(new TimeoutError(`waited ${seconds} s for ${what}`));
    const timer = seconds > 0 ? setTimeout(giveUp, Math.min(seconds * 1000, MAX_TIMER_MS)) : undefined;
    try {
      while (!holds()) {
        if (this.failure) throw this.failure;
        await new Promise<void>((resolve) => (this.wake = resolve));
      }
    } finally {
      clearTimeout(timer);
    }
  }
}
