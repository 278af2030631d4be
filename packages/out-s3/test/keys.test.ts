import { hostname } from 'node:os';
import { OutputDriver } from '@flt/core/test';
import { expect } from 'chai';
import fc from 'fast-check';
import S3Output from '../src/index.js';
import { Sequences } from '../src/sequences.js';
import { aws, errorsOf, failureOf, numbered, output, storedLines, TIME, upload, useLocalAws } from './support.js';

const UUID = '[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}';

describe('out_s3 keys', () => {
  useLocalAws();

  it('fills every variable and placeholder', async () => {
    const driver = await output(
      `path a/\${tag[1]}/%Y/\${user}/
       index_format %03X
       s3_object_key_format %{path}%{date_slice}/%{time_slice}/%{hostname}/\${chunk_id}_%{index}.%{file_extension}`,
      { keys: 'tag,time,user', buffer: 'timekey 1h' },
    );
    await driver.run(() => driver.feed('app.web', TIME, { message: 'x', user: 'ada' }));
    const key = `a/web/2024/ada/2024030510/2024030510/${hostname()}/${driver.written[0].id}_000.gz`;
    expect(await aws.objects()).to.deep.equal({ [key]: 'x\n' });
  });

  it('gives each chunk its own UUIDs, but for the one of the host name', async () => {
    const driver = await output('s3_object_key_format %{uuid:hostname}/%{uuid}/%{uuid:random}/%{uuid_flush}');
    await driver.run(() => upload(driver, 'a', 'b'));
    const keys = await aws.keys();
    expect(keys).to.have.length(2);
    for (const key of keys) expect(key).to.match(new RegExp(`^${UUID.replace('-4', '-5')}(/${UUID}){3}$`));
    expect(keys[0].slice(0, 36)).to.equal(keys[1].slice(0, 36));
  });

  it("keeps a record's text as text, and below the prefix", async () => {
    const driver = await output('path in/${dir}/', { keys: 'time,dir' });
    await driver.run(async () => {
      for (const dir of ['%{index} %Y ${tag} $&', '../up', 'größe/a+b?#'])
        await driver.feed(TIME, { message: 'x', dir });
    });
    expect(await aws.keys()).to.have.members([
      'in/%{index} %Y ${tag} $&/20240305_0.gz',
      'in/%2E%2E/up/20240305_0.gz',
      'in/größe/a+b?#/20240305_0.gz',
    ]);
  });

  it('lets a key that is too long hold up no other chunk', async () => {
    const driver = await output('path ${dir}/', { keys: 'time,dir', buffer: 'disable_chunk_backup true' });
    await driver.run(async () => {
      for (const dir of ['x'.repeat(1100), 'ok']) await driver.feed(TIME, { message: 'x', dir });
    });
    expect(await aws.keys()).to.deep.equal(['ok/20240305_0.gz']);
    expect(errorsOf(driver).join()).to.include('S3 takes 1 to 1024');
  });

  it('leaves the slice empty without a time key, and warns of an unknown variable', async () => {
    const driver = await output('s3_object_key_format a%{time_slice}%{nope}_%{index}', { keys: 'tag' });
    await driver.run(() => upload(driver, 'x'));
    expect(await aws.keys()).to.deep.equal(['a_0']);
    expect(driver.logs.join()).to.include('%{nope} is not a variable');
  });

  it('cuts slices in UTC with the old utc alone', async () => {
    const driver = await new OutputDriver(S3Output).configure(`${aws.settings}\nutc`);
    expect(driver.instance.config.buffer.timekey_use_utc).to.equal(true);
  });

  for (const format of ['', 's3_object_key_format %{time_slice}_%{index}.gz']) {
    it(`keeps quick uploads of two workers apart with check_object false ${format}`, async () => {
      await Promise.all(
        [0, 1].map(async (id) => {
          const options = { worker: { id, group: [0, 1] }, system: { workers: 2 } };
          const driver = await output(`path p\ncheck_object false\n${format}`, options);
          await driver.run(() => upload(driver, ...numbered(4, `${id}-`)));
        }),
      );
      expect(await storedLines()).to.have.members([...numbered(4, '0-'), ...numbered(4, '1-')]);
    });
  }

  for (const [settings, message] of [
    ['signature_version s3', 'signature version 2 is not supported'],
    ['index_format %4d', 'index_format %4d'],
    ['path ${tag}/', 'path has ${tag}'],
    ['s3_metadata {"a b":"c"}', 'cannot be the name of a header'],
    ['enable_transfer_acceleration true', 'neither s3_endpoint nor force_path_style'],
    ['store_as rar', 'compressor plugin rar'],
    ['checksum_algorithm MD4', 'one of CRC32'],
    ['proxy_uri socks5://127.0.0.1', 'not an http or https address'],
  ]) {
    it(`refuses ${settings}`, async () => expect(await failureOf(output(settings))).to.include(message));
  }
});

describe('Sequences', () => {
  it("ends a search on a free number of the worker's own, after few questions", async () => {
    const cases = fc.tuple(
      fc.nat(100_000),
      fc.uniqueArray(fc.nat(40), { maxLength: 3 }),
      fc.integer({ min: 1, max: 5 }),
    );
    await fc.assert(
      fc.asyncProperty(cases, fc.nat(), async ([count, gaps, workers], any) => {
        const worker = any % workers;
        const isTaken = (number: number) => number < count && !gaps.includes(number);
        const sequences = new Sequences(worker, workers);
        let questions = 0;
        await sequences.skipTaken('s', async (number) => ++questions > 0 && isTaken(number));
        const number = sequences.take('s');
        expect(isTaken(number)).to.equal(false);
        expect(number % workers).to.equal(worker);
        expect(number === worker || isTaken(number - workers)).to.equal(true);
        expect(questions).to.be.below(50);
      }),
      { seed: 7 },
    );
  });
});
