import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { statSync } from 'node:fs';
import { ConfigError, isRecord, messageOf, param, type ConfigOf, type Host } from '@flt/core';

export const storageParams = {
  '@type': param.enum(['local'], { default: 'local', aliases: ['type'], doc: 'A JSON file is the only kind.' }),
  path: param.string({
    optional: true,
    doc: 'A `.json` file, or a folder for one file per worker. By default it is below `root_dir`, given an `@id`.',
  }),
  persistent: param.bool({ default: false, doc: 'Save after each batch of events.' }),
  autosave: param.bool({ default: true, doc: 'Save at intervals.' }),
  autosave_interval: param.time({ default: 10, min: 0.01, doc: 'The length of those intervals.' }),
  save_at_shutdown: param.bool({ default: true, doc: 'Save at shutdown.' }),
  mode: param.mode({ default: 0o644, doc: 'The permissions of the file.' }),
  dir_mode: param.mode({ default: 0o755, doc: 'The permissions of new folders.' }),
  pretty_print: param.bool({ default: false, doc: 'Indent the JSON.' }),
};

type StorageConfig = ConfigOf<typeof storageParams>;

/** The value of `auto_increment_key`. Given a place for it, it lasts through restarts in a file like Fluentd's. */
export class Counter {
  /** Whether all workers would use one file. */
  readonly isShared: boolean = false;
  readonly #path: string | undefined;
  #last = -1;
  #saved = -1;
  #saving: Promise<void> = Promise.resolve();

  constructor(
    private readonly host: Host,
    private readonly config: StorageConfig,
    id: string | undefined,
  ) {
    const { path } = config;
    const worker = `worker${host.worker.id}`;
    if (path !== undefined) {
      this.isShared = statSync(path, { throwIfNoEntry: false })?.isFile() ?? path.endsWith('.json');
      this.#path = resolve(this.isShared ? path : join(path, worker, 'storage.json'));
    } else if (host.system.rootDir !== undefined && id !== undefined) {
      this.#path = resolve(host.system.rootDir, worker, id, 'storage.json');
    } else if (config.persistent) {
      throw new ConfigError('a persistent <storage> needs a path, or an @id and the root_dir of <system>');
    }
    if (this.#path) host.claim(`the storage file ${this.#path}`);
  }

  next(): number {
    return ++this.#last;
  }

  async load(): Promise<void> {
    if (!this.#path) return;
    await mkdir(dirname(this.#path), { recursive: true, mode: this.config.dir_mode });
    try {
      const stored: unknown = JSON.parse((await readFile(this.#path, 'utf8')) || '{}');
      const last = isRecord(stored) ? (stored.auto_increment_value ?? -1) : undefined;
      if (!Number.isSafeInteger(last)) throw new Error('it holds no counter');
      this.#last = this.#saved = last as number;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') {
        throw new Error(`cannot read the storage file ${this.#path}: ${messageOf(error)}`, { cause: error });
      }
    }
    if (this.config.autosave) this.host.every(this.config.autosave_interval, () => this.save());
  }

  /** A failure is reported, and the next call tries again. */
  save(): Promise<void> {
    return (this.#saving = this.#saving
      .then(() => this.#write())
      .catch((error: unknown) => this.host.report('save_failed', 'cannot save the counter', { error })));
  }

  async #write(): Promise<void> {
    const last = this.#last;
    if (!this.#path || last === this.#saved) return;
    const text = JSON.stringify({ auto_increment_value: last }, undefined, this.config.pretty_print ? 2 : 0);
    await writeFile(`${this.#path}.tmp`, text, { mode: this.config.mode });
    await rename(`${this.#path}.tmp`, this.#path);
    this.#saved = last;
  }
}
