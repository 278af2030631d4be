import { Input, MultiEventStream, Output, TagPattern } from '@flt/core';
import { expect } from 'chai';
import fc from 'fast-check';
import { hiddenBy } from '../src/routing/hidden-patterns.js';
import { failureOf, startEngine } from './harness.js';

const match = (pattern, body) => `<match ${pattern}>\n${body}\n</match>\n`;
const label = (name, body) => `<label ${name}>\n${body}</label>\n`;
const filter = (type) => `<filter>\n@type ${type}\n</filter>\n`;
const matches = (text, tag) =>
  TagPattern.shortlist([{ pattern: new TagPattern(text) }])(tag).some(({ pattern }) => pattern.matches(tag));
const ERRORS = label('@ERROR', match('**', '@type keep\nname errors'));
const small = (action) => `@type chunks\n<buffer>\ntotal_limit_size 10\noverflow_action ${action}\n</buffer>`;

describe('routing', () => {
  let world;
  afterEach(async () => {
    const { received, delivered, filtered, buffered, dropped } = world.engine.snapshot().accounts;
    await world.engine.stop();
    expect(received).to.equal(Object.values(dropped).reduce((sum, n) => sum + n, delivered + filtered + buffered));
  });

  it('sends only the event that a filter throws on to @ERROR', async () => {
    world = await startEngine(filter('picky') + match('**', '@type keep') + ERRORS);
    await world.send('a', { n: 1 }, { bad: true }, { drop: true }, { n: 2 }).commit();
    expect(world.seen.map(([name]) => name)).to.eql(['keep', 'errors', 'keep']);
  });

  it('does the same for a filter of streams', async () => {
    world = await startEngine(filter('twice') + match('**', '@type keep') + ERRORS);
    world.engine.router.emitStream('a', new MultiEventStream().add(1, { n: 1 }).add(1, { bad: true }));
    expect(world.seen.map(([name]) => name).sort()).to.eql(['errors', 'keep', 'keep']);
  });

  it('counts what is dropped, and logs each reason once', async () => {
    world = await startEngine(filter('picky') + match('a', '@type keep'));
    world.send('a', { bad: true }, { bad: true });
    world.send('b', {}, {}, {});
    expect(world.engine.snapshot().accounts.dropped).to.eql({ error: 2, no_match: 3 });
    expect(world.logs.filter((line) => line.startsWith('warn'))).to.have.length(2);
  });

  it('ends a loop of labels in an error, however it fans out', async () => {
    const store = '<store>\n@type relabel\n@label @ROOT\n</store>\n';
    world = await startEngine(match('**', `@type copy\n${store}${store}`));
    world.send('a', {});
    expect(world.logs.join()).to.include('a routing loop');
    expect(world.engine.snapshot().accounts.dropped.error).to.be.below(10);
  });

  it('ends a loop through @ERROR', async () => {
    const back = label('@ERROR', match('**', '@type relabel\n@label @ROOT'));
    world = await startEngine(filter('picky') + match('**', '@type keep') + back);
    world.send('a', { bad: true });
    expect(world.engine.snapshot().accounts).to.deep.include({ received: 1, dropped: { error: 1 } });
  });

  it('falls back to a store only when the one before has failed', async () => {
    const stores =
      '<store ignore_error>\n@type keep\nname a\n</store>\n<store ignore_if_prev_success>\n@type keep\nname b\n</store>';
    world = await startEngine(match('**', `@type copy\n${stores}`));
    await world.send('t', {}).commit();
    world.down.add('a');
    await world.send('t', {}).commit();
    expect(world.seen.map(([name]) => name)).to.eql(['a', 'b']);
  });

  it('holds back only the batches that reached a full output', async () => {
    world = await startEngine(match('slow', small('block')) + match('quick', '@type keep'));
    const slow = world.send('slow', { text: 'more than ten bytes' });
    expect([slow.isReady, world.send('quick', {}).isReady]).to.eql([false, true]);
    await world.engine.flush();
    await slow.ready();
    expect(world.seen).to.have.length(2);
  });

  it('rejects the commit of a refused batch, and of no other', async () => {
    world = await startEngine(match('**', small('throw_exception')));
    const [first, second] = [world.send('a', { n: 1 }), world.send('a', { n: 2 })];
    await first.commit();
    expect(await failureOf(second.commit())).to.include('the buffer is full');
  });

  it('spills a full buffer into @ERROR, unless the sender can come back', async () => {
    world = await startEngine(match('**', small('throw_exception')) + ERRORS);
    const { router } = world.engine;
    world.send('a', { n: 1 });
    await world.send('a', { n: 2 }).commit();
    const refused = router.batch(() => router.emit('a', 1, { n: 3 }), { whenFull: 'refuse' });
    expect(await failureOf(refused.commit())).to.include('full');
    expect(world.seen).to.eql([['errors', 'a', { n: 2 }]]);
  });

  it('rejects the commit when an output without a buffer fails', async () => {
    world = await startEngine(match('**', '@type keep'));
    world.down.add('keep');
    expect(await failureOf(world.send('a', {}).commit())).to.equal('it is down');
  });

  it('puts a <buffer> in front of a plain output, and keeps big integers in it', async () => {
    world = await startEngine(match('**', '@type keep\n<buffer>\n</buffer>'));
    await world.send('a', { n: 2n ** 60n }).commit();
    expect(world.seen).to.eql([]);
    await world.engine.flush();
    expect(world.seen).to.eql([['keep', 'a', { n: 2n ** 60n }]]);
  });

  it('stops with the flow, so that last words arrive', async () => {
    class Farewell extends Input {
      shutdown() {
        this.router.emit('first', 1, { from: 'input' });
      }
    }
    class Echo extends Output {
      held = [];
      reemits = () => ({ tag: 'second' });
      process(tag, time, record) {
        this.held.push(record);
      }
      shutdown() {
        for (const record of this.held.splice(0)) this.router.emit('second', 1, record);
      }
    }
    const text = `<source>\n@type farewell\n</source>\n${match('second', '@type chunks')}${match('first', '@type echo')}`;
    world = await startEngine(text, { in: { farewell: Farewell }, out: { echo: Echo } });
    await world.engine.stop();
    expect(world.seen).to.eql([['chunks', 'second', { from: 'input' }]]);
  });

  it('shows a tap the events before or after the filters, until it ends', async () => {
    world = await startEngine(filter('picky') + match('**', '@type null'));
    const shown = [];
    const ends = ['before', 'after'].map((stage) =>
      world.engine.tap({ pattern: 'a.*', stage }, () => shown.push(stage)),
    );
    world.send('a.b', { drop: true }, {});
    world.send('other', {});
    for (const end of ends) end();
    world.send('a.b', {});
    expect(shown).to.eql(['before', 'before', 'after']);
  });

  it('emits its own log into @FLUENT_LOG', async () => {
    world = await startEngine(label('@FLUENT_LOG', match('fluent.warn', '@type keep')));
    world.engine.log.warn('mind this', { n: 1 });
    await new Promise(setImmediate);
    expect(world.seen).to.eql([['keep', 'fluent.warn', { n: 1, message: 'mind this n=1' }]]);
  });
});

describe('tag patterns', () => {
  for (const [pattern, yes, no] of [
    ['a.**.z', ['a.z', 'a.b.c.z'], ['az', 'a.bz', 'ab.z']],
    ['**.z', ['z', 'a.z'], ['az']],
    ['a.{b,c.*}', ['a.b', 'a.c.d'], ['a.c']],
    ['one{two,{three,four}}five.{six}', ['onetwofive.six', 'onefourfive.six'], ['onefive.six']],
    ['one{two,three', ['onetwo', 'onethree'], ['one']],
    ['a\\*', ['a*'], ['ab']],
    ['/(?!a\\.).*/', ['b.a'], ['a.b']],
  ]) {
    it(`${pattern} matches just its own tags`, () => {
      expect([...yes, ...no].filter((tag) => matches(pattern, tag))).to.eql(yes);
    });
  }

  it('a glob matches every tag that is made from it, however many braces it has', () => {
    const word = fc.stringMatching(/^[a-e]{0,4}$/).map((text) => [text, text]);
    const { parts } = fc.letrec((tie) => ({
      parts: fc
        .array(fc.oneof({ maxDepth: 3 }, word, fc.constantFrom(['*x', 'qqx'], ['.y', '.y']), tie('braces')), {
          maxLength: 4,
        })
        .map((list) => [0, 1].map((side) => list.map((part) => part[side]).join(''))),
      braces: fc
        .tuple(fc.array(tie('parts'), { minLength: 1, maxLength: 3 }), fc.nat())
        .map(([choices, n]) => [`{${choices.map(([glob]) => glob)}}`, choices[n % choices.length][1]]),
    }));
    fc.assert(
      fc.property(parts, ([glob, tag]) => matches(`a${glob}`, `a${tag}`)),
      { seed: 3, numRuns: 500 },
    );
  });

  for (const [later, earlier, hidden] of [
    ['a.b', ['a.*'], true],
    ['{a,b}.**', ['a.**', 'b.**'], true],
    ['a.**', ['a.*', 'a'], false],
    ['a.**', ['a.*.**'], false],
    ['a*', ['a'], false],
    ['/x/', ['**'], true],
    ['/x/', ['*'], false],
  ]) {
    it(`${later} is ${hidden ? '' : 'not '}hidden by ${earlier.join(' and ')}`, () => {
      expect(
        hiddenBy(
          new TagPattern(later),
          earlier.map((text) => new TagPattern(text)),
        ).length > 0,
      ).to.equal(hidden);
    });
  }
});
