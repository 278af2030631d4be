import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf, type Host, type Receipt } from '@flt/core';
import { SLICE_BYTES, createFrameReader, type Frame, type FrameReader } from '@flt/forward-protocol';
import type { Connection, ConnectionHandler } from '@flt/net';
import { Acknowledger } from './acknowledger.js';
import type { Backlog } from './backlog.js';
import { Emitter } from './emitter.js';
import type { ForwardConfig } from './params.js';

/** What the sessions of one source share. */
export interface Source {
  readonly host: Host;
  readonly config: ForwardConfig;
  readonly backlog: Backlog;
  /** Resolves when the outputs of this receipt have room, or the source is stopping. */
  roomFor(receipt: Receipt): Promise<void>;
}

/** One sender's frames, from its bytes to the router. */
export class Session implements ConnectionHandler {
  private readonly emitter: Emitter;
  private readonly acknowledger: Acknowledger;
  private reader: FrameReader | undefined;
  /** Frames that are read and, from `next` on, not yet emitted in full. */
  private frames: Frame[] = [];
  private next = 0;
  /** There while the frames of a read need more than the one batch, or have to wait for room. */
  private working: Promise<void> | undefined;

  constructor(
    private readonly source: Source,
    private readonly connection: Connection,
  ) {
    this.emitter = new Emitter(source.host, source.config, connection);
    this.acknowledger = new Acknowledger({
      send: (acks) => connection.write(acks),
      // Closing is the protocol's only way to say "send it again".
      failed: (error) => {
        this.report('not_acknowledged', `closed a connection whose events could not be kept: ${messageOf(error)}`);
        connection.close();
      },
    });
  }

  data(bytes: Buffer): void {
    this.split(bytes);
    if (this.frames.length === 0) return;
    if (this.source.config.deny_keepalive) this.connection.close();
    if (this.working) return;
    const size = this.frames.reduce((sum, frame) => sum + frame.size, 0);
    const receipt = this.emitSlice();
    if (this.frames.length === 0 && receipt.isReady && !this.acknowledger.isFull) return;
    this.working = this.finishFrames(receipt);
    this.source.backlog.add(size, this.working);
    this.connection.pauseUntil(this.working);
  }

  end(): void {
    const pending = this.reader?.pending ?? 0;
    if (pending > 0) this.report('frame_cut', `a connection ended ${pending} bytes into a frame`);
  }

  async settle(): Promise<void> {
    await this.working;
    await this.acknowledger.settled();
  }

  rest(): Buffer | undefined {
    if (this.working) return undefined;
    return this.reader ? this.reader.rest() : Buffer.alloc(0);
  }

  private split(bytes: Buffer): void {
    this.reader ??= createFrameReader(
      bytes[0],
      { frame: (frame) => this.take(frame), refused: (error) => this.refuse(error) },
      this.source.config.chunk_size_limit,
    );
    try {
      this.reader.write(bytes);
    } catch (error) {
      this.reader = undefined;
      this.report('connection_failed', `closed a connection: ${messageOf(error)}`);
      this.connection.close();
    }
  }

  private take(frame: Frame): void {
    const limit = this.source.config.chunk_size_warn_limit;
    if (limit !== undefined && frame.size > limit) {
      this.report('large_frame', `a frame of ${frame.size} bytes is above chunk_size_warn_limit (${limit})`);
    }
    this.frames.push(frame);
  }

  /** Emits until a slice is full, or a frame has to be unpacked first. */
  private emitSlice(): Receipt {
    const acks: Buffer[] = [];
    let isOwed = false;
    const receipt = this.source.host.router.batch(() => {
      for (let used = 0; used < SLICE_BYTES && this.next < this.frames.length;) {
        const frame = this.frames[this.next] as Frame;
        if ('unpack' in frame.entries) break;
        this.emitter.begin(frame);
        used += frame.entries.read(this.emitter);
        isOwed ||= frame.ack !== undefined;
        if (!frame.entries.done) continue;
        if (frame.ack) acks.push(frame.ack);
        this.next++;
      }
    });
    if (isOwed) this.acknowledger.add(receipt, acks);
    if (this.next === this.frames.length) {
      this.frames = [];
      this.next = 0;
    }
    return receipt;
  }

  private async finishFrames(first: Receipt): Promise<void> {
    try {
      for (let receipt = first; ; receipt = this.emitSlice()) {
        await (receipt.isReady ? nextTurn() : this.source.roomFor(receipt));
        if (this.acknowledger.isFull && !this.source.host.signal.aborted) await this.acknowledger.settled();
        if (this.frames.length === 0) return;
        await this.unpackNext();
      }
    } catch (error) {
      this.report('connection_failed', `closed a connection: ${messageOf(error)}`);
      this.connection.close();
    } finally {
      this.working = undefined;
    }
  }

  private async unpackNext(): Promise<void> {
    // What was unpacked before is let go, so that one read of small frames cannot pile up large ones.
    if (this.next > 0) this.frames.splice(0, this.next);
    this.next = 0;
    const frame = this.frames[0] as Frame;
    if (!('unpack' in frame.entries)) return;
    try {
      frame.entries = await frame.entries.unpack(this.source.config.decompression_size_limit);
    } catch (error) {
      this.refuse(error);
      this.next++;
    }
  }

  private refuse(error: unknown): void {
    this.report('frame_refused', `refused a frame: ${messageOf(error)}`);
  }

  private report(name: string, message: string): void {
    this.source.host.report(name, message, { address: this.connection.hostname });
  }
}
