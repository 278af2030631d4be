import type { ChildProcess, SendHandle } from 'node:child_process';
import type { EventEmitter } from 'node:events';
import { messageOf } from '@flt/core';

type Peer = ChildProcess | NodeJS.Process;
type Handlers<Api> = {
  [Name in keyof Api]: (
    argument: ArgumentOf<Api[Name]>,
    handle: unknown,
  ) => ResultOf<Api[Name]> | Promise<ResultOf<Api[Name]>>;
};
type ArgumentOf<Call> = Call extends (argument: infer A) => unknown ? A : never;
type ResultOf<Call> = Call extends (argument: never) => infer R ? R : never;

interface Message {
  readonly flt: 'call' | 'result' | 'error';
  readonly id: number;
  readonly name?: string;
  readonly value?: unknown;
}

/** Calls between two flt processes. `Theirs` lists what the other answers, and `Ours` what this one does. */
export class Channel<Theirs, Ours> {
  readonly #waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  #calls = 0;

  constructor(
    private readonly peer: Peer,
    private readonly handlers: NoInfer<Handlers<Ours>>,
  ) {
    const events: EventEmitter = peer;
    events.on('message', (message: Message, handle: unknown) => void this.#receive(message, handle));
    events.once('disconnect', () => {
      for (const waiter of this.#waiting.values()) waiter.reject(new Error('the other process has ended'));
      this.#waiting.clear();
    });
  }

  call<Name extends keyof Theirs & string>(
    name: Name,
    value?: ArgumentOf<Theirs[Name]>,
    handle?: SendHandle,
  ): Promise<ResultOf<Theirs[Name]>> {
    return new Promise((resolve, reject) => {
      if (!this.peer.connected) return reject(new Error('the other process has ended'));
      this.#waiting.set(++this.#calls, { resolve, reject });
      this.#send({ flt: 'call', id: this.#calls, name, value }, handle);
    });
  }

  /** A call whose outcome does not matter. */
  tell<Name extends keyof Theirs & string>(name: Name, value?: ArgumentOf<Theirs[Name]>): void {
    this.call(name, value).catch(() => {});
  }

  #send(message: Message, handle?: SendHandle): void {
    // A failure shows as a disconnect.
    if (this.peer.connected) (this.peer as ChildProcess).send(message, handle, () => {});
  }

  async #receive({ flt: kind, id, name, value }: Message, handle: unknown): Promise<void> {
    if (kind === 'call') {
      try {
        const handler = this.handlers[name as keyof Ours] as (argument: unknown, handle: unknown) => unknown;
        this.#send({ flt: 'result', id, value: await handler(value, handle) });
      } catch (error) {
        this.#send({ flt: 'error', id, value: messageOf(error) });
      }
      return;
    }
    const waiter = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (kind === 'result') waiter?.resolve(value);
    else waiter?.reject(new Error(String(value)));
  }
}
