import { contractTest, TEST_IMPORTS, type Names, type Template } from './template.js';

function driverClass(className: string, kind: string, sectionName: string): string {
  return `class CodecDriver extends Driver<${className}> {
  protected readonly kind = '${kind}';
  protected readonly sectionName = '${sectionName}';
}`;
}

export const compressor = ({ type, className }: Names): Template => ({
  does: 'stores S3 objects as Brotli',
  kit: '@flt/aws',
  example: `<match **>\n  @type s3\n  s3_bucket logs\n  s3_region eu-west-1\n  store_as ${type}\n  <buffer time>\n    @type file\n    path buffer/s3\n  </buffer>\n</match>`,
  source: `import { constants, createBrotliCompress } from 'node:zlib';
import { Compressor, throughStream } from '@flt/aws';
import { param, type Chunk } from '@flt/core';

// Its parameters stand in the <match> of the S3 output itself.
export default class ${className} extends Compressor.withParams({
  quality: param.integer({ default: 5, min: 0, max: 11, doc: 'Higher is smaller and slower.' }),
}) {
  override readonly extension = 'br';
  override readonly contentType = 'application/x-brotli';

  /** To use a program instead, see throughCommand of @flt/aws. */
  override compress(chunk: Chunk): AsyncIterable<Uint8Array> {
    const params = { [constants.BROTLI_PARAM_QUALITY]: this.config.quality };
    return throughStream(chunk.stream(), createBrotliCompress({ params }));
  }
}
`,
  test: `${TEST_IMPORTS}
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { brotliDecompressSync } from 'node:zlib';
import type { Chunk } from '@flt/core';
import { checkContract, Driver } from '@flt/core/test';
import ${className} from './index.js';

${driverClass(className, 'compressor', 'match')}

test('compresses a chunk', async () => {
  const driver = await new CodecDriver(${className}).configure('quality 9');
  const chunk: Pick<Chunk, 'stream'> = { stream: () => Readable.from([Buffer.from('one\\n'), Buffer.from('two\\n')]) };
  const stored = await buffer(driver.instance.compress(chunk as Chunk));
  assert.equal(brotliDecompressSync(stored).toString(), 'one\\ntwo\\n');
});

${contractTest('CodecDriver', className)}`,
});

export const extractor = ({ type, className }: Names): Template => ({
  does: 'reads S3 objects that are stored as Brotli',
  kit: '@flt/aws',
  example: `<source>\n  @type s3\n  s3_bucket logs\n  s3_region eu-west-1\n  store_as ${type}\n  <sqs>\n    queue_name logs\n  </sqs>\n</source>`,
  source: `import { createBrotliDecompress } from 'node:zlib';
import { Extractor, throughStream } from '@flt/aws';

// Parameters, declared with Extractor.withParams, would stand in the <source> of the S3 input itself.
export default class ${className} extends Extractor {
  /** An error marks the object as damaged. To use a program instead, see throughCommand of @flt/aws. */
  override extract(stored: AsyncIterable<Buffer>): AsyncIterable<Uint8Array> {
    return throughStream(stored, createBrotliDecompress());
  }
}
`,
  test: `${TEST_IMPORTS}
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { brotliCompressSync } from 'node:zlib';
import { checkContract, Driver } from '@flt/core/test';
import ${className} from './index.js';

${driverClass(className, 'extractor', 'source')}

const stored = brotliCompressSync('one\\ntwo\\n');

test('unpacks an object', async () => {
  const { instance } = await new CodecDriver(${className}).configure();
  assert.equal(await text(instance.extract(Readable.from([stored]))), 'one\\ntwo\\n');
});

test('fails on an object that is cut short', async () => {
  const { instance } = await new CodecDriver(${className}).configure();
  await assert.rejects(text(instance.extract(Readable.from([stored.subarray(0, -2)]))));
});

${contractTest('CodecDriver', className)}`,
});
