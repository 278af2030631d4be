import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Flt, freePort, listFiles, LOOPBACK, sendEvent, tempFolder } from '../../../test-support/index.js';
import { aws, useLocalAws } from './support.js';

/** Stands in for columnify, which neither npm nor Debian has. It prints its options, and then the file that it is given. */
const STAND_IN = `#!/bin/sh
if [ ! -s 'my schema.json' ]; then echo 'Failed to init: unexpected end of JSON input' >&2; exit 1; fi
while [ $# -gt 1 ]; do printf '%s=%s\\n' "$1" "$2"; shift 2; done
cat "$1"
if grep -q misfit "$1"; then echo 'Failed to write: no such column' >&2; exit 1; fi
if grep -q unlucky "$1" && mkdir killed-once; then kill -KILL $$; fi
`;

async function launch(compress: string, { isInstalled = true } = {}) {
  const [programs, temporary, port] = [tempFolder(), tempFolder(), await freePort()];
  fs.writeFileSync(path.join(programs, 'columnify'), STAND_IN, { mode: 0o755 });
  const flt = Flt.spawn(
    `<source>\n@type forward\nbind ${LOOPBACK}\nport ${port}\n</source>
     <match app>
       @type s3
       ${aws.settings}
       store_as parquet
       format json
       <compress>\n${compress}\n</compress>
       <buffer time>\nchunk_limit_records 1\nretry_wait 0.01\n</buffer>
       <secondary>\n@type secondary_file\ndirectory refused\n</secondary>
     </match>`,
    {
      files: { 'my schema.json': '{}' },
      env: { PATH: isInstalled ? `${programs}:${process.env.PATH}` : temporary, TMPDIR: temporary },
    },
  );
  /** Gives the one object that the words end up in, each in a chunk of its own. */
  async function objectOf(...words: string[]) {
    await flt.logged('flt is running');
    for (const word of words) await sendEvent(port, 'app', { word }, { time: '2024-03-05T10:00:00Z' });
    await flt.until('an object', async () => (await aws.keys()).length);
    expect(await flt.stop()).to.equal(0);
    expect(fs.readdirSync(temporary).filter((name) => name.includes('parquet'))).to.be.empty;
    const objects = Object.entries(await aws.objects());
    expect(objects).to.have.length(1);
    return { key: objects[0][0], lines: objects[0][1].trimEnd().split('\n') };
  }
  return { flt, objectOf };
}

const SCHEMA = 'schema_file my schema.json';

describe('out_s3 with store_as parquet', () => {
  useLocalAws();

  it("uploads what columnify makes of a chunk, with Fluentd's defaults", async () => {
    const { key, lines } = await (await launch(SCHEMA)).objectOf('hello');
    expect(key).to.equal('20240305_0.parquet');
    expect(lines).to.deep.equal([
      '-parquetCompressionCodec=SNAPPY',
      '-parquetPageSize=8192',
      '-parquetRowGroupSize=134217728',
      '-recordType=msgpack',
      '-schemaType=avro',
      '-schemaFile=my schema.json',
      '{"word":"hello"}',
    ]);
    expect(aws.requestsOf('PutObject')[0].headers['content-type']).to.equal('application/octet-stream');
  });

  it('passes on each setting of <compress>', async () => {
    const { objectOf } = await launch(`${SCHEMA}\nschema_type bigquery\nrecord_type json
      parquet_compression_codec zstd\nparquet_page_size 1k\nparquet_row_group_size 2m`);
    expect((await objectOf('hello')).lines.slice(0, 5)).to.deep.equal([
      '-parquetCompressionCodec=ZSTD',
      '-parquetPageSize=1024',
      '-parquetRowGroupSize=2097152',
      '-recordType=jsonl',
      '-schemaType=bigquery',
    ]);
  });

  it('gives a chunk that columnify refuses to the secondary at once, and goes on', async () => {
    const { flt, objectOf } = await launch(SCHEMA);
    expect((await objectOf('misfit', 'fit')).lines.at(-1)).to.equal('{"word":"fit"}');
    expect(flt.stderr).to.include('columnify failed with status 1: Failed to write: no such column');
    const refused = listFiles(path.join(flt.folder, 'refused')).flatMap((name) => flt.lines(`refused/${name}`));
    expect(refused).to.deep.equal(['{"word":"misfit"}']);
  });

  it('tries a chunk again when columnify is killed', async () => {
    const { flt, objectOf } = await launch(SCHEMA);
    expect((await objectOf('unlucky')).lines.at(-1)).to.equal('{"word":"unlucky"}');
    expect(flt.stderr).to.include('columnify was ended by SIGKILL');
  });

  it('keeps a chunk until a schema that columnify cannot use is mended', async () => {
    const { flt, objectOf } = await launch(SCHEMA);
    const schema = path.join(flt.folder, 'my schema.json');
    fs.truncateSync(schema);
    const mended = flt.logged('Failed to init').then(() => fs.writeFileSync(schema, '{}'));
    const [{ lines }] = await Promise.all([objectOf('patient'), mended]);
    expect(lines.at(-1)).to.equal('{"word":"patient"}');
  });

  for (const [compress, message, isInstalled] of [
    [SCHEMA, 'store_as parquet needs the command columnify', false],
    ['', 'needs the parameter schema_file', true],
    ['schema_file nowhere.json', 'schema_file cannot be read', true],
    [`${SCHEMA}\nparquet_compression_codec lz4`, 'parquet_compression_codec lz4', true],
  ] as const) {
    it(`does not start, and says "${message}"`, async () => {
      const { flt } = await launch(compress, { isInstalled });
      expect(await flt.exited()).to.equal(1);
      expect(flt.stderr).to.include(message);
    });
  }
});
