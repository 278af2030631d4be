import { createHash } from 'node:crypto';
import { brotliCompressSync, createBrotliDecompress, gzipSync } from 'node:zlib';
import { Extractor, throughStream } from '@flt/aws';
import { expect } from 'chai';
import { aws, drain, input, messagesOf, useLocalAws } from './support.js';

// Hard to compress, so that half of the archive holds about half of the lines.
const lines = Array.from({ length: 5000 }, (_, n) => createHash('sha256').update(String(n)).digest('hex'));
const archive = gzipSync(`${lines.join('\n')}\n`);

describe('in_s3 objects', () => {
  useLocalAws();

  for (const storeAs of ['gzip', 'gzip_command']) {
    it(`reads ${storeAs} with several members, and a last line without an end`, async () => {
      await aws.put('a.gz', Buffer.concat(['a\nb', '', 'c\r\nd'].map((text) => gzipSync(text))));
      await aws.put('folder/', '');
      const driver = await drain(`store_as ${storeAs}`);
      expect(driver.events.map(([tag, , { message }]) => `${tag} ${message}`)).to.deep.equal([
        'input.s3 a',
        'input.s3 bc',
        'input.s3 d',
      ]);
      expect(driver.counters.occurrences).to.be.empty;
    });

    it(`reports a cut-off ${storeAs}, and makes no event of the cut line`, async () => {
      await aws.put('cut.gz', archive.subarray(0, archive.length / 2));
      const driver = await drain(`store_as ${storeAs}`);
      expect(driver.logs.join('\n')).to.match(/\[error\].*cut\.gz.*unexpected end of file/);
      expect(driver.events.length).to.be.within(1, 2600);
      expect(messagesOf(driver)).to.deep.equal(lines.slice(0, driver.events.length));
    });
  }

  for (const [format, line, fields] of [
    ['format json', '{"a":1}', { a: 1 }],
    ['format ltsv', 'a:1', { a: '1' }],
    ['format csv\nkeys a,b', '1,"x,y"', { a: '1', b: 'x,y' }],
    ['<parse>\n@type tsv\nkeys a,b\n</parse>', '1\t2', { a: '1', b: '2' }],
    ['format syslog', 'Mar  5 10:00:00 web app[7]: hi', { host: 'web', message: 'hi' }],
    ['format apache2', '::1 - - [05/Mar/2024:10:00:00 +0000] "GET / HTTP/1.1" 200 5', { code: 200 }],
    ['format nginx', '::1 - - [05/Mar/2024:10:00:00 +0000] "GET /a HTTP/1.1" 200 5 "-" "curl"', { path: '/a' }],
    ['format apache_error', '[Tue Mar 05 10:00:00 2024] [error] [client ::1] oops', { message: 'oops' }],
  ] as const) {
    it(`parses ${format.replaceAll('\n', ' ')}`, async () => {
      await aws.put('a', `${line}\n`);
      const driver = await drain(`store_as json\n${format}`);
      expect(driver.records).to.have.length(1);
      expect(driver.records[0]).to.include(fields);
    });
  }

  it('sends bad and overlong lines to @ERROR, and keeps the times of the rest', async () => {
    await aws.put('a', `nonsense\n"${'x'.repeat(200)}"\n{"time":1709632800,"a":1}\n`);
    const driver = await drain('store_as text\nformat json\nmax_line_size 100');
    expect(driver.events.map(([, time, fields]) => [time.seconds, fields])).to.deep.equal([[1709632800, { a: 1 }]]);
    expect(driver.errorEvents).to.have.length(2);
    expect(driver.errorEvents[0][2]).to.deep.equal({ message: 'nonsense', s3_bucket: 'logs', s3_key: 'a' });
  });

  it('gives up at decompression_size_limit', async () => {
    await aws.put('a.gz', archive);
    const driver = await drain('decompression_size_limit 100k');
    expect(driver.logs.join()).to.include('expands beyond decompression_size_limit');
    expect(driver.events.length).to.be.at.most(102_400 / 65);
  });

  it('goes on from where a connection broke', async () => {
    await aws.put('a.gz', archive);
    aws.intercept = async (exchange) => {
      if (exchange.operation !== 'GetObject' || exchange.headers.range) return;
      const { headers, body } = await exchange.pass();
      exchange.response.writeHead(200, headers).write(body.subarray(0, 100_000));
      await driver.waitFor(() => driver.events.length > 0);
      exchange.response.destroy();
    };
    const driver = await input();
    await driver.run({ expectRecords: lines.length });
    expect(messagesOf(driver)).to.deep.equal(lines);
    expect(aws.requestsOf('GetObject')[1].headers.range).to.match(/^bytes=[1-9]\d*-$/);
  });

  for (const storeAs of ['gzip', 'gzip_command']) {
    it(`does not take a failed download for damaged ${storeAs}`, async () => {
      await aws.put('a.gz', archive);
      aws.intercept = async (exchange) => {
        if (exchange.operation !== 'GetObject') return;
        const { status, headers } = await exchange.pass();
        exchange.response.writeHead(status, headers).flushHeaders();
        exchange.response.socket!.end();
      };
      const driver = await input(`store_as ${storeAs}`);
      await driver.run({ until: () => 'read_failed' in driver.counters.occurrences });
      expect(driver.counters.occurrences).not.to.have.property('object_damaged');
      expect(aws.requestsOf('DeleteMessage')).to.be.empty;
    });
  }

  it("uses a third party's extractor", async () => {
    class Brotli extends Extractor {
      extract(stored: AsyncIterable<Buffer>) {
        return throughStream(stored, createBrotliDecompress());
      }
    }
    await aws.put('a.br', brotliCompressSync('a\n'));
    const driver = await drain('store_as brotli', { plugins: { extractor: { brotli: Brotli } } });
    expect(messagesOf(driver)).to.deep.equal(['a']);
  });

  it('simulates lines', async () => {
    const driver = await input('format json');
    driver.instance.simulate(['{"a":1}', '{"a":2}']);
    expect(driver.records).to.deep.equal([{ a: 1 }, { a: 2 }]);
  });
});
