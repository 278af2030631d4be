import { Input, type Chunk, type Section } from '@flt/core';
import { InputDriver } from '@flt/core/test';
import { tempFolder } from '../../../test-support/index.js';
import {
  Connection,
  connectionParams,
  createCompressor,
  createObjectExtractor,
  explain,
  type Compressor,
  type Extractor,
} from '../src/index.js';

/** Hides the machine's own AWS settings from each test of the suite, and undoes what the test sets. */
export function useCleanEnvironment() {
  let saved: NodeJS.ProcessEnv;
  beforeEach(() => {
    saved = { ...process.env };
    for (const name of Object.keys(saved)) if (name.startsWith('AWS_')) delete process.env[name];
    Object.assign(process.env, { HOME: tempFolder(), AWS_EC2_METADATA_DISABLED: 'true' });
  });
  afterEach(() => {
    for (const name of Object.keys(process.env)) if (!(name in saved)) delete process.env[name];
    Object.assign(process.env, saved);
  });
}

class Connected extends Input.withParams(connectionParams) {}

/** Lists the bucket `logs` so many times over one connection. */
export async function list(settings: string, times = 1) {
  const driver = await new InputDriver(Connected).configure(`s3_bucket logs\nforce_path_style true\n${settings}`);
  const connection = await Connection.open(driver.instance.config);
  try {
    for (let time = 0; time < times; time++) await connection.firstKey('', new AbortController().signal);
    return connection;
  } catch (error) {
    throw explain('list', error);
  } finally {
    connection.close();
  }
}

export async function codecs(storeAs: string, settings = '') {
  class Owner extends Input {
    compressor!: Compressor;
    extractor!: Extractor;
    async configure(section: Section) {
      this.compressor = await createCompressor(this.host, storeAs, section);
      this.extractor = await createObjectExtractor(this.host, storeAs, section);
    }
  }
  const driver = await new InputDriver(Owner).configure(settings);
  const { compressor, extractor } = driver.instance;
  const { signal } = new AbortController();
  return {
    driver,
    compress: (bytes: Buffer) =>
      gather(
        compressor.compress(
          { stream: (options) => (options?.reuse ? inOneBuffer(bytes) : blocks(bytes)) } as Chunk,
          signal,
        ),
      ),
    extract: (bytes: Buffer, size?: number) => gather(extractor.extract(blocks(bytes, size), signal)),
  };
}

export async function* blocks(bytes: Buffer, size = 10_000) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** As a file buffer reads: each block takes the place of the one before. */
async function* inOneBuffer(bytes: Buffer) {
  const shared = Buffer.alloc(10_000);
  for await (const block of blocks(bytes)) yield shared.subarray(0, block.copy(shared));
}

export async function gather(source: AsyncIterable<Uint8Array>) {
  const copies = [];
  for await (const block of source) copies.push(Buffer.from(block));
  return Buffer.concat(copies);
}

export const failureOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'no failure',
    (error: Error) => error.message,
  );

export const TEXT = Buffer.from(Array.from({ length: 50_000 }, (_, n) => `größe ${n * n}\n`).join(''));
