import { expect } from 'chai';
import { Flt, forwardSource, freePort, sendEvents } from '../../../test-support/index.js';
import { aws, configuration, useLocalAws } from './support.js';

const EXTENSIONS = { gzip: 'gz', gzip_command: 'gz', json: 'json', text: 'txt', lzo: 'lzo', lzma2: 'xz', zstd: 'zst' };

describe('in_s3 reads what out_s3 wrote', () => {
  useLocalAws();

  for (const [storeAs, extension] of Object.entries(EXTENSIONS)) {
    it(`as ${storeAs}`, async () => {
      const port = await freePort();
      const format = `store_as ${storeAs}\nformat json`;
      const flt = await Flt.start(`
        ${forwardSource(port)}
        <source>
          @type s3
          ${configuration(format)}
        </source>
        <match app>
          @type s3
          ${aws.settings}
          ${format}
        </match>
        <match input.s3>
          @type stdout
        </match>`);
      const records = Array.from({ length: 500 }, (_, n) => ({ n, text: 'größe' }));
      await sendEvents(port, 'app', records, { time: '2024-03-05T10:00:00Z' });
      await flt.until('all events', () => flt.events.length >= records.length);
      expect(await flt.stop()).to.equal(0);
      expect(flt.events.map(({ record }) => record)).to.deep.equal(records);
      expect(await aws.keys()).to.deep.equal([`20240305_0.${extension}`]);
    });
  }
});
