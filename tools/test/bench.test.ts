import { expect } from 'chai';
import { tempFolder, writeFiles } from '../../test-support/index.js';
import { messageText } from '../bench/lines.js';
import { verifyOutput } from '../bench/output.js';
import workload from '../bench/workloads/syslog-file.js';

const record = (n: number) => ({ host: 'web', time: 'now', message: messageText(n) });

function verdict(records: object[]) {
  const folder = tempFolder();
  writeFiles(folder, { events: records.map((one) => `${JSON.stringify(one)}\n`).join('') });
  return verifyOutput(folder, workload, 5).then(
    () => 'counts',
    (error) => error.message,
  );
}

describe('a benchmark run', () => {
  const [first, ...rest] = [0, 1, 2, 3].map(record);

  it('counts when just the kept events are there', async () =>
    expect(await verdict([...rest, first])).to.equal('counts'));

  it('does not count with an event lost, repeated, unfiltered, invented, altered or incomplete', async () => {
    expect(await verdict(rest)).to.equal('event 0 was written 0 times');
    expect(await verdict([first, first, ...rest])).to.equal('event 0 was written 2 times');
    expect(await verdict([first, ...rest, record(4)])).to.equal('event 4 was written 1 times');
    expect(await verdict([first, ...rest, record(5)])).to.include('never sent');
    expect(await verdict([{ ...first, message: 'other seq=0' }, ...rest])).to.include('altered');
    expect(await verdict([{ ...first, time: undefined }, ...rest])).to.include('lacks host or time');
  });
});
