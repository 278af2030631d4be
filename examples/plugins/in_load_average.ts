import os from 'node:os';
import { EventTime, Input, param } from '@flt/core';

export default class LoadAverageInput extends Input.withParams({
  tag: param.string({ doc: 'The tag of the events.' }),
  interval: param.time({ default: 10, min: 0.01, doc: 'The time between two readings.' }),
}) {
  override start(): void {
    // The host's timers end with the plugin, so there is nothing to shut down.
    this.host.every(this.config.interval, () => this.#read());
  }

  async #read(): Promise<void> {
    const [load] = os.loadavg();
    const receipt = this.router.batch(() => this.router.emit(this.config.tag, EventTime.now(), { load }));
    // Backpressure: the next reading waits until the outputs can take more.
    await receipt.ready();
  }
}
