import path from 'node:path';
import { expect } from 'chai';
import { Child } from '../../test-support/index.js';

describe('the embedding example', () => {
  it('routes its own events to its own output, and ends by itself', async () => {
    const child = new Child([process.execPath, '--import=tsx/esm', path.join(import.meta.dirname, 'main.ts')]);
    expect(await child.exited(), child.stderr).to.equal(0);
    expect(JSON.parse(child.stdout)).to.deep.equal({
      alerts: [{ level: 'error', message: 'card declined' }],
      accounts: { received: 2, delivered: 1, filtered: 1, buffered: 0, dropped: {} },
    });
  });
});
