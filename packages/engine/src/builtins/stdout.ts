import { cloneRecord, Filter, messageOf, Output, param, PermanentError } from '@flt/core';
import type { Chunk, ConfigOf, EventRecord, EventTime, Host } from '@flt/core';
import { createFormatter, createInjector, formatSection, injectSection } from '@flt/formats';
import { Printer, type Printers } from './printer.js';

type Format = (tag: string, time: EventTime, record: EventRecord) => string | Uint8Array;

const NEWLINE = 10;
const printingParams = { format: formatSection({ defaults: { '@type': 'stdout' } }), inject: injectSection() };

/** For a plugin that runs under a test driver. The engine sets its own. */
function defaultPrinters(): Printers {
  const stdout = new Printer((data) => process.stdout.write(data));
  return { stdout, log: stdout };
}

async function createFormat(host: Host, config: ConfigOf<typeof printingParams>): Promise<Format> {
  const formatter = await createFormatter(host, config.format);
  const inject = createInjector(config.inject, host);
  return (tag, time, record) => {
    const shown = inject ? cloneRecord(record) : record;
    inject?.(tag, time, shown);
    return formatter.format(tag, time, shown);
  };
}

function asLine(data: string | Uint8Array): string | Uint8Array {
  if (typeof data === 'string') return data.endsWith('\n') ? data.replace(/\r\n$/, '\n') : `${data}\n`;
  return data.at(-1) === NEWLINE ? data : Buffer.concat([data, Buffer.of(NEWLINE)]);
}

export class StdoutOutput extends Output.withParams({
  ...printingParams,
  use_logger: param.bool({ default: true, doc: "Prints into flt's log file, if it has one." }),
}) {
  printers = defaultPrinters();
  #format!: Format;

  get #printer(): Printer {
    return this.config.use_logger ? this.printers.log : this.printers.stdout;
  }

  override async configure(): Promise<void> {
    this.#format = await createFormat(this.host, this.config);
  }

  override describe(): string {
    return 'prints to standard output';
  }

  override process(tag: string, time: EventTime, record: EventRecord): void {
    try {
      this.#printer.print(asLine(this.#format(tag, time, record)));
    } catch (error) {
      throw new PermanentError(messageOf(error), { cause: error });
    }
  }

  override flush(): void {
    this.#printer.flush();
  }

  /** As a secondary it prints what the primary has made of the events. */
  override async write(chunk: Chunk): Promise<void> {
    for await (const block of chunk.stream()) this.#printer.print(block);
  }
}

export class StdoutFilter extends Filter.withParams(printingParams) {
  printers = defaultPrinters();
  #format!: Format;

  override async configure(): Promise<void> {
    this.#format = await createFormat(this.host, this.config);
  }

  override filter(tag: string, time: EventTime, record: EventRecord): EventRecord {
    this.printers.log.print(this.#format(tag, time, record));
    return record;
  }
}
