import { Input } from '@flt/core';

/** An input that does its work through a listener. The port is leased, so workers and a restart can share it. */
export abstract class ListeningInput extends Input {
  /** Set it in `configure`. */
  protected abstract listener: { stop(): Promise<void> } | undefined;

  override async shutdown(): Promise<void> {
    await this.listener?.stop();
  }

  override multiWorkersReady(): boolean {
    return true;
  }

  override zeroDowntimeRestartReady(): boolean {
    return true;
  }
}
