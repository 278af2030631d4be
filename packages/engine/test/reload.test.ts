import { Input, Output } from '@flt/core';
import { expect } from 'chai';
import { failureOf, startEngine } from './harness.js';

const chunks = (name) =>
  `<match **>\n@type chunks\nname ${name}\n<buffer>\nflush_mode immediate\n</buffer>\n</match>\n`;

describe('a reload', () => {
  let world;
  afterEach(() => world.engine.stop());

  it('hands a memory buffer to the mended output', async () => {
    world = await startEngine(chunks('broken'));
    world.down.add('broken');
    world.send('a', { n: 1 });
    await world.engine.flush();
    await world.engine.reload({ text: chunks('mended') });
    await world.engine.flush();
    expect(world.seen).to.eql([['mended', 'a', { n: 1 }]]);
    expect(world.engine.snapshot().accounts).to.include({ received: 1, delivered: 1, buffered: 0 });
  });

  it('keeps an unchanged input running, and holds what it emits meanwhile', async () => {
    let starts = 0;
    let input;
    let receipt;
    class Steady extends Input {
      start() {
        starts++;
        input = { router: this.router };
      }
    }
    class Trigger extends Output {
      process() {}
      shutdown() {
        receipt = input.router.batch(() => input.router.emit('a', 1, { during: true }));
        expect(receipt.isReady).to.equal(false);
      }
    }
    const source = '<source>\n@type steady\n</source>\n';
    world = await startEngine(`${source}<match **>\n@type trigger\n</match>`, {
      in: { steady: Steady },
      out: { trigger: Trigger },
    });
    await world.engine.reload({ text: `${source}<match **>\n@type keep\n</match>` });
    await receipt.commit();
    expect([starts, world.seen]).to.eql([1, [['keep', 'a', { during: true }]]]);
    expect(world.logs.join()).not.to.include('failed');
  });

  it('returns chunks to their own output when the reload fails before that output has started', async () => {
    class Doomed extends Output {
      process() {}
      start() {
        throw new Error('no luck');
      }
    }
    const match = (name) => `<match ${name}>\n@type chunks\nname ${name}\n</match>\n`;
    world = await startEngine(match('a') + match('b'), { out: { doomed: Doomed } });
    world.send('a', {});
    world.send('b', {});
    const text = `${match('b')}${match('a')}<match c>\n@type doomed\n</match>`;
    expect(await failureOf(world.engine.reload({ text }))).to.include('no luck');
    await world.engine.flush();
    expect(world.seen.map(([name, tag]) => name + tag).sort()).to.eql(['aa', 'bb']);
  });

  it('goes back to the old configuration, with its chunks, when the new one fails to start', async () => {
    class Doomed extends Input {
      start() {
        throw new Error('no luck');
      }
    }
    const lazy = '<match **>\n@type chunks\n</match>\n';
    world = await startEngine(lazy, { in: { doomed: Doomed } });
    world.send('a', { n: 1 });
    expect(await failureOf(world.engine.reload({ text: '<match>' }))).to.include('never closed');
    expect(await failureOf(world.engine.reload({ text: `${lazy}<source>\n@type doomed\n</source>` }))).to.equal(
      'fluent.conf:4: no luck',
    );
    world.send('a', { n: 2 });
    await world.engine.flush();
    expect(world.seen.map(([, , { n }]) => n)).to.eql([1, 2]);
  });
});
