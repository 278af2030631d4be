import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { tempFolder, until } from '../../../test-support/index.js';
import { QUICK_RETRY, bulk, jsonChild, logsWith, stateOf } from './support.js';

const SAY_PID = `echo "{\\"pid\\":$$}"`;
const numbers = (driver) => driver.records.flatMap(({ n }) => n ?? []);
const upTo = (count) => Array.from({ length: count }, (_, n) => n);

/** A script whose first run does one thing, and whose later runs are `cat`. */
function firstTime(script) {
  const marker = join(tempFolder(), 'ran');
  return `[ -e ${marker} ] && exec cat; touch ${marker}; ${script}`;
}

describe('exec_filter: feeding children', () => {
  it('gives chunks to the children in turn', async () => {
    const driver = await jsonChild(`while read line; do ${SAY_PID}; done`, 'num_children 3');
    await driver.run(async () => {
      for (let sent = 1; sent <= 6; sent++) {
        await driver.feed({});
        await driver.flush();
        await driver.waitFor(() => driver.records.length === sent);
      }
    });
    const pids = driver.records.map(({ pid }) => pid);
    expect(new Set(pids).size).to.equal(3);
    expect(pids.slice(3)).to.eql(pids.slice(0, 3));
  });

  it('never mixes chunks that are written at once', async () => {
    const driver = await jsonChild('cat', '<buffer>\nflush_thread_count 4\nchunk_limit_size 200k\n</buffer>');
    await driver.run(() => driver.feed(bulk(2000)));
    expect(numbers(driver).sort((a, b) => a - b)).to.eql(upTo(2000));
  });

  it('does not deadlock when a child answers far more than it is asked', async () => {
    const driver = await jsonChild(`sed 'p;p;p;p'`);
    await driver.run(() => driver.feed(bulk(1000)));
    expect(numbers(driver)).to.eql(upTo(1000).flatMap((n) => [n, n, n, n, n]));
  });

  it('holds the child and the chunk back while the outputs are full, and does not blame the child', async () => {
    const driver = await jsonChild('cat', `child_stall_timeout 1\n${QUICK_RETRY}`);
    const release = driver.router.pushBack();
    await driver.run({ expectRecords: 3000 }, async () => {
      await driver.feed(bulk(3000));
      await driver.waitFor(() => driver.records.length > 0);
      await sleep(1500);
      expect(driver.records.length).to.be.below(200);
      expect(driver.written).to.eql([]);
      release();
    });
    expect(numbers(driver)).to.eql(upTo(3000));
    expect(driver.writeErrors).to.eql([]);
  });

  for (const [what, script] of [
    ['sleeps', 'exec sleep 100'],
    ['only talks', `while :; do printf '{}%.0s' $(seq 500); sleep 0.05; done`],
  ]) {
    it(`replaces a child that ${what}, and retries its chunk`, async () => {
      const driver = await jsonChild(firstTime(`${SAY_PID}; ${script}`), `child_stall_timeout 1\n${QUICK_RETRY}`);
      await driver.run({ until: () => numbers(driver).length === 500 }, () => driver.feed(bulk(500)));
      expect(numbers(driver)).to.eql(upTo(500));
      expect(driver.writeErrors[0].message).to.include('read nothing for 1 s');
      expect(stateOf(driver.records[0].pid)).to.equal('');
    });
  }

  it('leaves a slow child alone while it answers', async () => {
    const script = `for i in $(seq 30); do echo '{}'; sleep 0.05; done; cat`;
    const driver = await jsonChild(script, `child_stall_timeout 1\n${QUICK_RETRY}`);
    await driver.run({ expectRecords: 530 }, () => driver.feed(bulk(500)));
    expect(driver.writeErrors).to.eql([]);
  });

  for (const [what, script] of [
    ['dies', 'read line; kill -9 $$'],
    ['closes its input', 'read line; exec sleep 100 0<&-'],
  ]) {
    it(`retries a chunk when the child ${what} in the middle of it`, async () => {
      const driver = await jsonChild(firstTime(script), `child_respawn 1\n${QUICK_RETRY}`);
      await driver.run({ expectRecords: 500 }, () => driver.feed(bulk(500)));
      expect(numbers(driver)).to.eql(upTo(500));
      expect(driver.writeErrors[0].message).to.include('before it had the whole chunk');
    });
  }

  it('hints once that silent children may be buffering', async () => {
    const silent = await jsonChild('sort', 'num_children 2\n<buffer>\nchunk_limit_records 1\n</buffer>');
    const talking = await jsonChild('cat');
    await talking.run(async () => {
      await talking.feed({});
      await talking.flush();
      await silent.run(async () => {
        await silent.feed(bulk(2));
        await silent.flush();
        await silent.waitFor(() => logsWith(silent, 'may be buffering').length > 0);
        await sleep(100);
      });
    });
    expect(logsWith(silent, 'may be buffering')).to.have.length(1);
    expect(logsWith(talking, 'may be buffering')).to.eql([]);
  });
});

describe('exec_filter: the end of a child', () => {
  it('drains a flood of standard error, logs little of it, and quotes its end with the status', async () => {
    const driver = await jsonChild(`seq 100000 >&2; printf 'last words' >&2; exit 3`);
    await driver.run({ until: () => logsWith(driver, 'exited').length > 0 });
    expect(logsWith(driver, 'wrote to standard error')).to.have.length(20);
    const { fields } = driver.logEntries.find(({ message }) => message.includes('exited'));
    expect(fields.command).to.include('seq 100000');
    expect(fields.status).to.equal(3);
    expect(fields.stderr.slice(-2)).to.eql(['100000', 'last words']);
    expect(fields.stderr).to.have.length(10);
  });

  it('waits longer before each respawn, runs out, and then leaves chunks in the buffer', async () => {
    const driver = await jsonChild(`${SAY_PID}; exit 1`, `child_respawn 2\n${QUICK_RETRY}`);
    await driver.run(async () => {
      await driver.waitFor(() => logsWith(driver, 'allows no other').length > 0);
      await driver.feed({ n: 1 });
      await driver.waitFor(() => driver.writeErrors.length >= 2);
      expect(driver.intake.status().events).to.equal(1);
      expect(driver.writeErrors[0].message).to.include('no child is running');
    });
    expect(driver.records).to.have.length(3);
    expect(logsWith(driver, 'another starts').map((line) => /in (\S+) s/.exec(line)[1])).to.eql(['0.2', '0.4']);
  });

  it('names a program that does not exist', async () => {
    const driver = await jsonChild('no-such-program-here');
    await driver.run({ until: () => logsWith(driver, 'status=127').length > 0 });
    expect(logsWith(driver, 'status=127')[0]).to.include('not found');
  });

  it('ends what an exiting child left running', async () => {
    const driver = await jsonChild(`sleep 100 & echo "{\\"pid\\":$!}"`);
    await driver.run(async () => {
      await driver.waitFor(() => logsWith(driver, 'exited').length > 0);
      expect(stateOf(driver.records[0].pid)).to.match(/^(Z|$)/);
    });
  });

  it('delivers what a child prints after the end of its input, even into full outputs', async () => {
    const driver = await jsonChild('sort');
    driver.router.pushBack();
    await driver.run(() => driver.feed(bulk(500)));
    expect(driver.records).to.have.length(500);
    expect(logsWith(driver, 'did not end well')).to.eql([]);
  });

  it('waits with the answers of a child that has exited until the outputs have room', async () => {
    const driver = await jsonChild(`echo '{"n":0}'; read line; echo '{"n":1}'`, QUICK_RETRY);
    const release = driver.router.pushBack();
    await driver.run({ until: () => logsWith(driver, 'exited').length > 0 }, async () => {
      await driver.waitFor(() => driver.records.length > 0);
      await driver.feed({});
      await sleep(1300);
      expect(numbers(driver)).to.eql([0]);
      release();
    });
    expect(numbers(driver)).to.eql([0, 1]);
  });

  it('shuts down although the outputs stay full and the child never stops printing', async () => {
    const driver = await jsonChild(`exec yes '{"pad":"${'x'.repeat(20_000)}"}'`, 'child_exit_timeout 1.5');
    driver.router.pushBack();
    await driver.run({ expectRecords: 1 });
    expect(driver.records.length).to.be.below(1800);
    expect(logsWith(driver, 'did not end well')).to.have.length(1);
  });

  it('sends TERM to a child that outstays its time, and delivers its last answer', async () => {
    const script = `trap 'echo {\\"n\\":1}; exit' TERM; echo {}; while :; do sleep 0.05; done`;
    const driver = await jsonChild(script, 'child_exit_timeout 0.1');
    await driver.run({ expectRecords: 1 });
    expect(numbers(driver)).to.eql([1]);
  });

  it('kills a whole group that ignores TERM', async () => {
    const script = `trap '' TERM; ${SAY_PID}; sleep 100 & echo "{\\"pid\\":$!}"; wait`;
    const driver = await jsonChild(script, 'child_exit_timeout 0.1');
    await driver.run({ expectRecords: 2 });
    expect(stateOf(driver.records[0].pid)).to.equal('');
    await until('the grandchild to end', () => /^(Z|$)/.test(stateOf(driver.records[1].pid)));
    expect(logsWith(driver, 'did not end well')[0]).to.include('signal=SIGKILL');
  });
});
