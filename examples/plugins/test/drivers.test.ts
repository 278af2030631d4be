import http from 'node:http';
import { text } from 'node:stream/consumers';
import { checkContract, eventTime, FormatterDriver, InputDriver, OutputDriver, ParserDriver } from '@flt/core/test';
import { expect } from 'chai';
import { serve } from '../../../test-support/s3.js';
import MyCsvFormatter from '../formatter_my_csv.js';
import LoadAverageInput from '../in_load_average.js';
import WebhookOutput from '../out_webhook.js';
import KeyValueParser from '../parser_key_value.js';

const TIME = eventTime('2024-03-05 10:00:00 UTC');

describe('the example input', () => {
  it('emits a reading at each interval', async () => {
    const driver = await new InputDriver(LoadAverageInput).configure('tag load\ninterval 0.01');
    await driver.run({ expectRecords: 2 });
    expect(driver.events[1][0]).to.equal('load');
    expect(driver.records[1].load).to.be.at.least(0);
  });

  it('keeps the contract', () => checkContract(InputDriver, LoadAverageInput, 'tag load'));
});

describe('the example output', () => {
  /** Posts one event to a server that gives these answers in turn, and resolves with the requests. */
  async function post(statuses: number[]) {
    const requests = [];
    const server = await serve(
      http.createServer(async (request, response) => {
        const count = requests.push({ key: request.headers['idempotency-key'], body: await text(request) });
        response.writeHead(statuses[count - 1] ?? 200).end();
      }),
    );
    try {
      const buffer = '<buffer>\nretry_wait 0.01\ndisable_chunk_backup true\n</buffer>';
      const driver = await new OutputDriver(WebhookOutput).configure(`url http://127.0.0.1:${server.port}/\n${buffer}`);
      const until = () => driver.written.length + driver.writeErrors.length >= statuses.length;
      await driver.run({ until }, () => driver.feed('app', TIME, { id: 2n ** 60n }));
      return requests;
    } finally {
      server.stop();
    }
  }

  it('posts a chunk again, under the same key, after a server error', async () => {
    const [first, second] = await post([503, 200]);
    expect(first.body).to.equal('{"tag":"app","time":1709632800,"record":{"id":1152921504606846976}}\n');
    expect(first.key).to.match(/^[0-9a-f]{32}$/);
    expect(second).to.deep.equal(first);
  });

  it('gives up on data that is refused', async () => {
    expect(await post([400])).to.have.length(1);
  });

  it('refuses what is no URL', async () => {
    const error = await new OutputDriver(WebhookOutput).configure('url nowhere').catch((thrown) => thrown);
    expect(error.message).to.include('url is not a URL');
  });

  it('keeps the contract', () => checkContract(OutputDriver, WebhookOutput, 'url http://127.0.0.1:1/'));
});

describe('the example parser', () => {
  it('reads pairs, and throws on anything else', async () => {
    const driver = await new ParserDriver(KeyValueParser).configure('delimiter ;');
    expect(driver.parse('a=1;b=x=y')).to.deep.equal([[undefined, { a: '1', b: 'x=y' }]]);
    expect(() => driver.parse('a=1;oops')).to.throw('"oops" is not key=value');
  });

  it('keeps the contract', () => checkContract(ParserDriver, KeyValueParser));
});

describe('the example formatter', () => {
  it('quotes what needs it, and leaves a missing field empty', async () => {
    const driver = await new FormatterDriver(MyCsvFormatter).configure('csv_fields a,missing,b');
    expect(driver.format('app', TIME, { a: 1, b: 'say "hi", twice' })).to.equal('1,,"say ""hi"", twice"\n');
  });

  it('keeps the contract', () => checkContract(FormatterDriver, MyCsvFormatter, 'csv_fields a'));
});
