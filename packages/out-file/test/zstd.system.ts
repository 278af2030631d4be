import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { Bench } from './file-driver.js';

describe('compress zstd', () => {
  it('writes files that the zstd command reads', async () => {
    const bench = new Bench();
    await bench.write('path OUT/a; compress zstd', ['x']);
    await bench.write('path OUT/a; compress zstd; append true', ['y', 'z'], { buffer: 'compress gzip' });
    expect(bench.files((input) => execFileSync('zstd', ['-dc'], { input }))).to.deep.equal({
      'a.20240305_0.log.zstd': 'x\n',
      'a.20240305.log.zstd': 'y\nz\n',
    });
  });
});
