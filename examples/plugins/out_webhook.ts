import { BufferedOutput } from '@flt/buffer';
import { ConfigError, param, PermanentError, type Chunk, type EventRecord, type EventTime } from '@flt/core';
import { stringifyJson } from '@flt/formats';

export default class WebhookOutput extends BufferedOutput.withParams({
  url: param.string({ secret: true, doc: 'Where each chunk is posted.' }),
  timeout: param.time({ default: 30, doc: 'How long a request may take.' }),
}) {
  override configure(): void {
    if (!URL.canParse(this.config.url)) throw new ConfigError('url is not a URL', { param: 'url' });
  }

  override format(tag: string, time: EventTime, record: EventRecord): string {
    return `${stringifyJson({ tag, time: time.seconds, record })}\n`;
  }

  async write(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const { ok, status, body } = await fetch(this.config.url, {
      method: 'POST',
      // A chunk keeps its id, so the receiver can tell a retry from new data.
      headers: { 'content-type': 'application/x-ndjson', 'idempotency-key': chunk.id },
      body: new Uint8Array(await chunk.read()),
      redirect: 'manual',
      signal: AbortSignal.any([signal, AbortSignal.timeout(Math.ceil(this.config.timeout * 1000))]),
    });
    await body?.cancel();
    if (status === 400) throw new PermanentError('the webhook refused the data');
    if (!ok) throw new Error(`the webhook answered ${status}`);
  }
}
