import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { decompress } from '../src/compression.js';

const zstd = (input, ...options) => execFileSync('zstd', ['-c', ...options], { input });
const problemOf = (bytes, limit) => decompress('zstd', bytes, limit).catch((error) => error.message);

describe('zstd', () => {
  const lines = Buffer.from(Array.from({ length: 50_000 }, (_, n) => `line ${n}\n`).join(''));
  const zeros = Buffer.alloc(3_000_000);

  it('unpacks frames back to back, with and without a size or a checksum', async () => {
    const inputs = [lines, lines.subarray(0, 3), lines.subarray(0, 1000), zeros];
    const frames = inputs.flatMap((input) => [zstd(input), zstd(input, '--no-check', `--stream-size=${input.length}`)]);
    const expected = Buffer.concat(inputs.flatMap((input) => [input, input]));
    expect((await decompress('zstd', Buffer.concat(frames), expected.length)).equals(expected)).to.equal(true);
  });

  it('refuses too much output, too large a window, and damage', async () => {
    expect(await problemOf(zstd(zeros), 1000)).to.include('more than the limit of 1000');
    expect(await problemOf(zstd(zeros, `--stream-size=${zeros.length}`), 1000)).to.include('more than the limit');
    expect(await problemOf(Buffer.from('28b52ffd00a0010000', 'hex'), 1e9)).to.include('window');
    const whole = zstd(lines, '--no-check');
    for (const end of [3, 500, -1]) expect(await problemOf(whole.subarray(0, end), 1e9)).to.include('is bad');
  });
});
