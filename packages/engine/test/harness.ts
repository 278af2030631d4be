import { BufferedOutput } from '@flt/buffer';
import { Filter, MultiEventStream, Output, param } from '@flt/core';
import { Engine } from '@flt/engine';

const doc = 'For tests.';

/** An engine with small plugins that tests can watch and steer. */
export async function startEngine(text, extraPlugins = {}) {
  const seen = [];
  const logs = [];
  const world = { seen, logs, down: new Set() };

  class Keep extends Output.withParams({ name: param.string({ doc, default: 'keep' }) }) {
    process(tag, time, record) {
      if (world.down.has(this.config.name)) throw new Error('it is down');
      seen.push([this.config.name, tag, record]);
    }
  }
  class Chunks extends BufferedOutput.withParams({ name: param.string({ doc, default: 'chunks' }) }) {
    async write(chunk) {
      if (world.down.has(this.config.name)) throw new Error('it is down');
      for await (const [tag, , record] of chunk.events()) seen.push([this.config.name, tag, record]);
    }
  }
  class Picky extends Filter {
    filter(tag, time, record) {
      if (record.bad) throw new Error('a bad record');
      return record.drop ? null : record;
    }
  }
  class Twice extends Filter {
    filterStream(tag, stream) {
      const result = new MultiEventStream();
      stream.forEach((time, record) => {
        if (record.bad) throw new Error('a bad record');
        result.add(time, record).add(time, { ...record });
      });
      return result;
    }
  }
  const plugins = {
    ...extraPlugins,
    out: { keep: Keep, chunks: Chunks, ...extraPlugins.out },
    filter: { picky: Picky, twice: Twice, ...extraPlugins.filter },
  };
  const log = ({ level, plugin, message, fields }) => logs.push(`${level} ${plugin} ${message} ${fields.error ?? ''}`);
  const engine = await Engine.create({ text }, { plugins, log });
  await engine.start();
  const send = (tag, ...records) =>
    engine.router.batch(() => records.forEach((record) => engine.router.emit(tag, 1, record)));
  return { ...world, engine, send };
}

export const failureOf = (promise) =>
  promise.then(
    () => 'no failure',
    (error) => error.message,
  );
