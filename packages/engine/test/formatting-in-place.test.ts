import { BufferedOutput } from '@flt/buffer';
import { Engine } from '@flt/engine';
import { expect } from 'chai';

// The test drivers give `format` no sink, so this needs the engine.
describe("an output that formats into its buffer's sink", () => {
  async function chunksOf(buffer, records) {
    const chunks = [];
    class InPlace extends BufferedOutput {
      format(_tag, _time, record, sink) {
        sink.writeJson(record);
        if (record.fails) throw new Error('it failed halfway');
        return '\n';
      }

      async write(chunk) {
        const blocks = [];
        for await (const block of chunk.stream()) blocks.push(block);
        chunks.push(Buffer.concat(blocks));
      }
    }
    const text = `<match>\n@type in_place\n<buffer>\n${buffer}\n</buffer>\n</match>`;
    const engine = await Engine.create({ text }, { plugins: { out: { in_place: InPlace } }, logLevel: 'fatal' });
    await engine.start();
    engine.router.batch(() => records.forEach((record) => engine.router.emit('a', 1, record)));
    await engine.stop();
    return chunks;
  }

  const lines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

  for (const limit of [700, 200_000]) {
    it(`fills chunks of ${limit} bytes with whole events, however their text grows`, async () => {
      const records = Array.from({ length: 3000 }, (_, n) => ({
        n,
        text: ['a', '"', '\x01', 'é', '東'][n % 5].repeat(n % 99),
      }));
      const chunks = await chunksOf(`chunk_limit_size ${limit}\nchunk_full_threshold 1`, records);
      expect(chunks.join('') === lines(records)).to.equal(true);
      for (const [index, { length }] of chunks.entries()) {
        const nextEvent = (chunks[index + 1]?.indexOf('\n') ?? Infinity) + 1;
        expect(length).to.be.at.most(limit);
        expect(length + nextEvent).to.be.above(limit);
      }
    });
  }

  it('leaves nothing of an event that fails halfway or is too large', async () => {
    const good = { text: 'long enough to be put off' };
    const chunks = await chunksOf('chunk_limit_size 200', [
      good,
      { ...good, fails: true },
      good,
      { text: '"'.repeat(100) },
      good,
    ]);
    expect(chunks.map(String)).to.deep.equal([lines([good, good, good])]);
  });
});
