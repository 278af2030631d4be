import { checkContract, OutputDriver } from '@flt/core/test';
import { expect } from 'chai';
import fc from 'fast-check';
import { freePort } from '../../../test-support/index.js';
import { cutIntoBatches } from '../src/batches.js';
import NatsOutput from '../src/index.js';

describe('out_nats', () => {
  it('keeps the plugin contract with no server there', async () => {
    await checkContract(OutputDriver, NatsOutput, `stream logs\nservers 127.0.0.1:${await freePort()}`);
  });

  for (const [settings, words] of [
    ['stream a.b', 'letters, digits'],
    ['stream s\nservers http://127.0.0.1', 'is not a server'],
    ['stream s\nservers nats://me:hunter2@127.0.0.1', 'Use user and password'],
    ['stream s\nsubject logs.*', 'wildcard'],
    ['stream s\nsubject logs..x', 'empty parts'],
    ['stream s\nsubject logs.${tag}', 'tag'],
    ['stream s\nuser me\ntoken hunter2', 'cannot be used together'],
    ['stream s\npassword hunter2', 'needs a user'],
    ['stream s\nnkey_seed hunter2', 'nkey_seed cannot be used'],
    ['stream s\ncredentials_path package.json', 'credentials_path cannot be used'],
    ['stream s\ntls_ca_cert_path missing.pem', 'missing.pem'],
    ['stream s\ntls_client_cert_path package.json', 'go together'],
  ]) {
    it(`refuses ${settings.replaceAll('\n', '; ')}`, async () => {
      const error = await new OutputDriver(NatsOutput).configure(settings).catch((error) => error);
      expect(error.name).to.equal('ConfigError');
      expect(error.message).to.include(words).and.not.include('hunter2');
    });
  }

  it('cuts whole lines within the limit, and the same way whatever the blocks', async () => {
    const cut = async (blocks, limit) => {
      const batches = [];
      for await (const { offset, bytes } of cutIntoBatches(blocks, limit)) batches.push([offset, String(bytes)]);
      return batches;
    };
    const property = fc.asyncProperty(fc.array(fc.nat(40)), fc.integer({ min: 1, max: 60 }), async (sizes, limit) => {
      const lines = sizes.map((size) => Buffer.from(`${'x'.repeat(size)}\n`));
      const batches = await cut(lines, limit);
      expect(await cut([Buffer.concat(lines)], limit)).to.eql(batches);
      let all = '';
      for (const [offset, text] of batches) {
        expect(offset).to.equal(all.length);
        expect(text).to.match(text.length > limit ? /^x*\n$/ : /\n$/);
        all += text;
      }
      expect(all).to.equal(lines.join(''));
    });
    await fc.assert(property, { seed: 11 });
  });
});
