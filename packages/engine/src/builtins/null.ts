import { Output, param } from '@flt/core';

export class NullOutput extends Output.withParams({
  never_flush: param.bool({ default: false, doc: 'Always fails, for trying out buffers and retries.' }),
}) {
  override describe(): string {
    return 'discards events';
  }

  override process(): void {
    if (this.config.never_flush) throw new Error('never_flush is set');
  }

  override write(): void {
    this.process();
  }
}
