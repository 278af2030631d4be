import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { codecs, failureOf, TEXT } from './support.js';

describe('compression by a command', () => {
  for (const [storeAs, program] of Object.entries({ lzo: 'lzop', lzma2: 'xz', zstd: 'zstd' })) {
    const run = (option: string, input: Buffer) => execFileSync(program, [option], { input, maxBuffer: 2 ** 24 });

    it(`${storeAs} writes what ${program} reads, and reads what it writes`, async () => {
      const { compress, extract } = await codecs(storeAs);
      expect(run('-dc', await compress(TEXT)).equals(TEXT)).to.equal(true);
      expect((await extract(run('-c', TEXT))).equals(TEXT)).to.equal(true);
    });

    it(`${storeAs} fails on a cut-off archive`, async () => {
      const { extract } = await codecs(storeAs);
      expect(await failureOf(extract(run('-c', TEXT).subarray(0, 5000)))).to.include(`${program} failed with status`);
    });
  }

  it('takes the level of zstd from <compress>', async () => {
    const sizeAt = async (level: number) =>
      (await (await codecs('zstd', `<compress>\nlevel ${level}\n</compress>`)).compress(TEXT)).length;
    expect(await sizeAt(20)).to.be.below(await sizeAt(1));
  });
});
