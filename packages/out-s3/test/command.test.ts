import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { expect } from 'chai';
import { Flt, freePort, listFiles, LOOPBACK, sendEvent } from '../../../test-support/index.js';
import { aws, useLocalAws } from './support.js';

/** The evening of 5 March in UTC, and the morning of the 6th where the collector runs. */
const EVENING = '2024-03-05T21:30:00Z';
const NIGHT = '2024-03-05T22:30:00Z';

async function start(settings: string) {
  const port = await freePort();
  const flt = await Flt.start(
    `<source>
       @type forward
       bind ${LOOPBACK}
       port ${port}
     </source>
     <match shop.**>
       ${aws.settings}
       ${settings}
     </match>`,
    { env: { TZ: 'Asia/Tokyo' } },
  );
  const send = (time: string, record: object) => sendEvent(port, 'shop.cart', record, { time });
  const uploaded = (count: number) => flt.until(`${count} objects`, async () => (await aws.keys()).length >= count);
  return { flt, send, uploaded };
}

describe('out_s3 in the flt command', () => {
  useLocalAws();

  it("sorts events by their own time into the folders of a <buffer>'s keys", async () => {
    const { flt, send, uploaded } = await start(`
      @type s3
      path archive/\${tag}/%Y/%m/%d/\${team}/
      <buffer tag,time,team>
        @type file
        path buffer
        timekey 3600 # an hour
        timekey_wait 10m
        timekey_use_utc true
      </buffer>
      <format>
        @type json
      </format>`);
    await send(NIGHT, { team: 'red' });
    await send(EVENING, { team: 'blue' });
    await uploaded(2);
    expect(await flt.stop()).to.equal(0);
    expect(await aws.objects()).to.deep.equal({
      'archive/shop.cart/2024/03/05/blue/2024030521_0.gz': '{"team":"blue"}\n',
      'archive/shop.cart/2024/03/05/red/2024030522_0.gz': '{"team":"red"}\n',
    });
  });

  it('takes the oldest spellings, and numbers the objects of each slice from 0', async () => {
    const { flt, send, uploaded } = await start(`
      type s3
      path archive/
      buffer_path buffer
      time_slice_format %Y%m%d-%H
      time_slice_wait 10m
      utc`);
    await send(EVENING, { n: 1 });
    await send(NIGHT, { n: 2 });
    await uploaded(2);
    await send(NIGHT, { n: 3 });
    await uploaded(3);
    expect(await flt.stop()).to.equal(0);
    expect(await aws.objects()).to.deep.equal({
      'archive/20240305-21_0.gz': `${EVENING}\tshop.cart\t{"n":1}\n`,
      'archive/20240305-22_0.gz': `${NIGHT}\tshop.cart\t{"n":2}\n`,
      'archive/20240305-22_1.gz': `${NIGHT}\tshop.cart\t{"n":3}\n`,
    });
  });

  it('keeps a slice until time_slice_wait has passed, or until a stop', async () => {
    const { flt, send, uploaded } = await start(
      'type s3\nbuffer_path buffer\ntime_slice_format %Y%m%d%H\ntime_slice_wait 5h\nformat single_value',
    );
    const hoursAgo = (hours: number) => new Date(Date.now() - hours * 3_600_000).toISOString();
    await send(hoursAgo(3), { message: 'recent' });
    await send(hoursAgo(7), { message: 'due' });
    await uploaded(1);
    expect(Object.values(await aws.objects())).to.deep.equal(['due\n']);
    expect(await flt.stop()).to.equal(0);
    expect(Object.values(await aws.objects())).to.have.members(['due\n', 'recent\n']);
  });

  for (const [type, held] of [
    ['', ['kept']],
    ['buffer_type memory', []],
  ] as const) {
    it(`has ${held.length} event in buffer_path after a kill, with ${type || 'no buffer_type'}`, async () => {
      const { flt, send } = await start(`type s3\nbuffer_path buffer\nformat single_value\n${type}`);
      await send(new Date().toISOString(), { message: 'kept' });
      await flt.kill();
      const payloads = listFiles(flt.folder).filter((name) => /^buffer\/.*\.log$/.test(name));
      expect(payloads.flatMap((name) => flt.lines(name))).to.deep.equal(held);
    });
  }

  it('slices by the local day, and has the host name in both spellings', async () => {
    const { flt, send } = await start(
      '@type s3\ns3_object_key_format "%{hostname}/#{Socket.gethostname}/%{time_slice}_%{index}.%{file_extension}"',
    );
    await send(EVENING, {});
    expect(await flt.stop()).to.equal(0);
    expect(await aws.keys()).to.deep.equal([`${hostname()}/${hostname()}/20240306_0.gz`]);
  });
});

describe('the out-s3 package', () => {
  it('brings the S3 client with it, and not that of SQS', () => {
    const { packages } = JSON.parse(readFileSync(new URL('../../../package-lock.json', import.meta.url), 'utf8'));
    const needed = new Set(['@flt/out-s3']);
    for (const name of needed) {
      const entry = packages[name.startsWith('@flt/') ? name.replace('@flt', 'packages') : `node_modules/${name}`];
      const { dependencies, optionalDependencies, peerDependencies } = entry ?? {};
      for (const next in { ...dependencies, ...optionalDependencies, ...peerDependencies }) needed.add(next);
    }
    expect([...needed])
      .to.include('@aws-sdk/client-s3')
      .and.not.include('@aws-sdk/client-sqs');
  });
});
