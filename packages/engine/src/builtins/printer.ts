export type Write = (bytes: string | Uint8Array) => void;

/** Gathers what all stdout plugins print, so that it keeps its order and costs one write a batch. */
export class Printer {
  #text = '';

  constructor(private readonly write: Write) {}

  print(data: string | Uint8Array): void {
    if (typeof data !== 'string') {
      this.flush();
      return this.write(data);
    }
    if (!this.#text) queueMicrotask(() => this.flush());
    this.#text += data;
  }

  flush(): void {
    const text = this.#text;
    this.#text = '';
    if (text) this.write(text);
  }
}

export interface Printers {
  readonly stdout: Printer;
  /** The log's file if there is one, and otherwise standard output. */
  readonly log: Printer;
}
