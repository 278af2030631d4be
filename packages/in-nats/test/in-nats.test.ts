import { checkContract, InputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { freePort } from '../../../test-support/index.js';
import NatsInput from '../src/index.js';

describe('in_nats', () => {
  it('keeps the plugin contract with no server there', async () => {
    await checkContract(InputDriver, NatsInput, `stream logs\nservers 127.0.0.1:${await freePort()}`);
  });

  it('starts without a server, and names each one that it tried', async () => {
    const servers = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    const d = await new InputDriver(NatsInput).configure(`stream logs\nservers ${servers}`);
    await d.run({ until: () => d.counters.occurrences.nats_unavailable > 0 });
    for (const server of servers) expect(d.logs.join()).to.include(`${server}: connection refused`);
  });

  for (const [settings, words] of [
    ['consumer "a b"', 'letters, digits'],
    ['subject a.>.b', 'last part'],
  ]) {
    it(`refuses ${settings}`, async () => {
      const error = await new InputDriver(NatsInput).configure(`stream s\n${settings}`).catch((error) => error);
      expect(error.message).to.include(words);
    });
  }
});
