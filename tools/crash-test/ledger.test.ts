import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { tempFolder, writeFiles } from '../../test-support/index.js';
import { Ledger, recordOf } from './ledger.js';

const lines = (...ids) => ids.map((id) => `${JSON.stringify(recordOf(id))}\n`).join('');

/** Events 0 to 2 are acknowledged, and 3 is only sent. */
function audit(files) {
  const ledger = new Ledger();
  ledger.acknowledge(ledger.issue(3));
  ledger.issue(1);
  const folder = tempFolder();
  writeFiles(folder, files);
  const { delivered, lost, repeated, garbled } = ledger.audit(folder);
  return [delivered, lost, repeated, garbled];
}

describe("the crash test's ledger", () => {
  const cases = {
    'a faultless output': [{ a: lines(0), 'b.gz': gzipSync(lines(1, 2)) }, [3, 0, 0, 0]],
    'an event that was delivered without an acknowledgement': [{ a: lines(0, 1, 2, 3) }, [4, 0, 0, 0]],
    'a loss': [{ a: lines(0, 2, 3) }, [3, 1, 0, 0]],
    'a repeat in a hidden file': [{ a: lines(0, 1, 2), '.draft': lines(1) }, [3, 0, 1, 0]],
    'a half line at the end': [{ a: lines(0, 1, 2) + lines(3).slice(0, 9) }, [3, 0, 0, 1]],
    'a half line that spoils the next': [{ a: lines(0, 1) + lines(3).slice(0, 9) + lines(2) }, [2, 1, 0, 1]],
    'a changed character': [{ a: lines(0, 1) + lines(2).replace('é', 'e') }, [2, 1, 0, 1]],
    'an event that was never sent': [{ a: lines(0, 1, 2, 4) }, [3, 0, 0, 1]],
    'a gzip file that is cut off': [{ 'a.gz': gzipSync(lines(0, 1, 2)).subarray(0, -4) }, [3, 0, 0, 1]],
  };
  for (const [name, [files, counts]] of Object.entries(cases)) {
    it(`counts ${name}`, () => expect(audit(files)).to.deep.equal(counts));
  }
});
