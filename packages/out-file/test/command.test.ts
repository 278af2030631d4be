import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Flt, forwardSource, freePort, listFiles, sendEvent } from '../../../test-support/index.js';

describe('out_file in the flt command', () => {
  it('holds an open slice in a folder with the name of its path, and writes an ended one at once', async () => {
    const port = await freePort();
    const flt = await Flt.start(`
      ${forwardSource(port)}
      <match **>
        @type file
        path out/\${tag}.%Y%m%d
        format single_value
        <buffer tag,time>
        </buffer>
      </match>`);
    await sendEvent(port, 'web', { message: 'today' });
    await sendEvent(port, 'web', { message: 'long ago' }, { time: '2024-03-05T10:00:00Z' });
    await flt.until('the ended slice', () => flt.lines('out/web.20240305_0.log').length);
    expect(await flt.stop()).to.equal(0);
    const [payload, ...others] = listFiles(path.join(flt.folder, 'out'));
    expect(payload).to.match(/^\$\{tag\}\.%Y%m%d\/buffer\.\w+\.log$/);
    expect(others).to.deep.equal([`${payload}.journal`, 'web.20240305_0.log']);
    expect(flt.lines(`out/${payload}`)).to.deep.equal(['today']);
  });

  it('links each tag of two dummy sources to its own chunk, which can be followed', async () => {
    const tags = ['left', 'right'];
    const flt = await Flt.start(`
      ${tags.map((tag) => `<source>\n@type dummy\ntag ${tag}\n</source>`).join('\n')}
      <match *>
        @type file
        path out/\${tag}
        symlink_path out/now-\${tag}
        <buffer tag,time>
          @type file
        </buffer>
      </match>`);
    for (const tag of tags) {
      const line = await flt.until(`a line of ${tag}`, () => flt.lines(`out/now-${tag}`)[0]);
      expect(line.split('\t')[1]).to.equal(tag);
      expect(fs.readlinkSync(path.join(flt.folder, `out/now-${tag}`))).to.match(/out\/\$\{tag\}\/buffer\.\w+\.log$/);
    }
    expect(await flt.stop()).to.equal(0);
  });
});
