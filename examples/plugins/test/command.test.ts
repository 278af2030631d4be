import path from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { expect } from 'chai';
import { build } from 'esbuild';
import { Flt, freePort, sendTcp, tempFolder } from '../../../test-support/index.js';
import { LocalAws } from '../../../test-support/s3.js';

const EXAMPLES = path.join(import.meta.dirname, '..');

describe('the example plugins in the flt command', function () {
  this.timeout(60_000);
  let args: string[];

  before(async () => {
    // A folder with no node_modules above it, as /etc/flt/plugins is.
    const outdir = tempFolder();
    await build({ entryPoints: [`${EXAMPLES}/*.ts`], outdir, outExtension: { '.js': '.mjs' } });
    args = ['-p', outdir, '-p', path.join(EXAMPLES, 'one-file')];
  });

  it('parse, filter and write CSV through out_file', async () => {
    const port = await freePort();
    const flt = await Flt.start(
      `<source>
         @type tcp
         tag app
         bind 127.0.0.1
         port ${port}
         <parse>
           @type key_value
         </parse>
       </source>
       <filter app>
         @type mask
         keys password
       </filter>
       <filter app>
         @type add_region
         region north
       </filter>
       <match app>
         @type file
         path out/app
         <format>
           @type my_csv
           csv_fields user,password,region
         </format>
         <buffer time>
           path buffer
           flush_mode immediate
         </buffer>
       </match>`,
      { args },
    );
    await sendTcp(port, 'user=ann,bo password=secret\n');
    await flt.until('a row', () => flt.lines('out').length);
    expect(await flt.stop()).to.equal(0);
    expect(flt.lines('out')).to.deep.equal(['"ann,bo",***,north']);
  });

  it('store readings in S3 as Brotli', async () => {
    const aws = await LocalAws.start();
    try {
      const flt = await Flt.start(
        `<source>
           @type load_average
           tag load
           interval 0.1
         </source>
         <match load>
           @type s3
           ${aws.settings}
           store_as brotli
           brotli_quality 9
           <buffer time>
             path buffer
             flush_mode immediate
           </buffer>
         </match>`,
        { args },
      );
      const key = await flt.until('an object', async () => (await aws.keys())[0]);
      expect(await flt.stop()).to.equal(0);
      expect(key).to.match(/\.br$/);
      expect(brotliDecompressSync(await aws.get(key)).toString()).to.match(/\tload\t\{"load":[\d.]+\}\n/);
    } finally {
      await aws.stop();
    }
  });
});
