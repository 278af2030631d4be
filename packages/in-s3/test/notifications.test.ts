import { expect } from 'chai';
import fc from 'fast-check';
import { s3Error } from '../../../test-support/s3.js';
import { readNotification } from '../src/notification.js';
import { aws, drain, input, messagesOf, queue, record, send, useLocalAws } from './support.js';

const bridged = (key: string, type = 'Object Created') => ({
  'detail-type': type,
  detail: { bucket: { name: 'logs' }, object: { key } },
});
const throughSns = (message: unknown) => ({ Type: 'Notification', Message: JSON.stringify(message) });

describe('in_s3 notifications', () => {
  useLocalAws({ notified: false });
  const putAll = (...keys: string[]) => Promise.all(keys.map((key) => aws.put(key, `${key}\n`)));

  it('reads them direct, through SNS and through EventBridge, with several records and encoded keys', async () => {
    const keys = ['a', 'dt=1/größe b+c', 'sns', 'bridge 1', 'bridge+2', 'both'];
    await putAll(...keys);
    await send({ Records: [record('a'), record('dt%3D1/gr%C3%B6%C3%9Fe+b%2Bc')] });
    await send(throughSns({ Records: [record('sns')] }));
    await send(bridged('bridge+1'));
    await send(bridged('bridge+2'));
    await send(throughSns(bridged('both')));
    const driver = await drain('store_as text');
    expect(messagesOf(driver)).to.have.members(keys);
    expect(driver.counters.occurrences).to.be.empty;
  });

  it('deletes the test event, and events that bring no data, without a warning', async () => {
    await putAll('a');
    await send({ Service: 'Amazon S3', Event: 's3:TestEvent', Bucket: 'logs' });
    await send({ Records: [record('a', 'ObjectTagging:Put'), record('a', 'ObjectRemoved:Delete')] });
    await send(bridged('a', 'Object Deleted'));
    const driver = await drain('store_as text');
    expect(driver.events).to.be.empty;
    expect(driver.counters.occurrences).to.be.empty;
  });

  it('reports bad messages and objects that have gone, and reads the rest', async () => {
    await putAll('a');
    for (const body of ['{', '[]', '{"hello":1}']) await send(body);
    await send({ Records: [null, record('gone'), record('a')] });
    const driver = await drain('store_as text');
    expect(messagesOf(driver)).to.deep.equal(['a']);
    expect(driver.counters.occurrences).to.deep.equal({ bad_message: 4, object_gone: 1 });
  });

  it('keeps a message whose object is refused, goes on, and repeats none of its other objects', async () => {
    await putAll('a', 'secret', 'b', 'c');
    await send({ Records: [record('a'), record('secret'), record('b')] });
    await send({ Records: [record('c')] });
    aws.intercept = ({ key }) => (key === 'secret' ? s3Error(403, 'AccessDenied') : undefined);
    const driver = await input('store_as text');
    await driver.run({ expectRecords: 4 }, async () => {
      await driver.waitFor(() => driver.events.length === 3);
      expect(driver.logs.join()).to.include('cannot read s3://logs/secret: AccessDenied');
      aws.intercept = undefined;
    });
    expect(messagesOf(driver)).to.have.members(['a', 'b', 'c', 'secret']);
    expect(await aws.messageCount(queue)).to.equal(0);
  });

  it('keeps a message about another bucket', async () => {
    await send({ Records: [record('a', 'ObjectCreated:Put', 'other')] });
    const driver = await input();
    await driver.run({ until: () => driver.logs.join().includes('is about the bucket other') });
    expect(await aws.messageCount(queue)).to.equal(1);
  });

  it('reads only keys that match, and adds where a record came from', async () => {
    await putAll('web/a b', 'db/a');
    await send({ Records: [record('web/a+b'), record('db/a')] });
    const driver = await drain('store_as text\nmatch_regexp /^web.a b/\nadd_object_metadata true\ntag archive');
    expect(driver.events.map(([tag, , fields]) => [tag, fields])).to.deep.equal([
      ['archive', { message: 'web/a b', s3_bucket: 'logs', s3_key: 'web/a+b' }],
    ]);
  });
});

describe('readNotification', () => {
  it('decodes any key as S3 encodes it', () => {
    const property = fc.property(fc.string({ unit: 'grapheme', minLength: 1 }), (key) => {
      const encoded = encodeURIComponent(key).replaceAll('%20', '+').replaceAll('%2F', '/');
      expect(readNotification(JSON.stringify({ Records: [record(encoded)] })).objects[0].key).to.equal(key);
    });
    fc.assert(property, { seed: 7 });
  });

  it('takes a stray percent sign as itself', () => {
    expect(readNotification(JSON.stringify(bridged('100%'))).objects[0].key).to.equal('100%');
  });
});
