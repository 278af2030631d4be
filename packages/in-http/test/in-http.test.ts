import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { EventTime } from '@flt/core';
import { InputDriver, checkContract } from '@flt/core/test';
import { encodeMsgpack } from '@flt/formats';
import { freePort, makeCertificates } from '../../../test-support/index.js';
import HttpInput from '../src/index.js';

const TIME = 1709632800;
const JSON_TYPE = 'application/json';
const FORM = 'application/x-www-form-urlencoded';
const NDJSON = 'application/x-ndjson';

const configure = (text = '') => new InputDriver(HttpInput).configure(`bind 127.0.0.1\nport 0\n${text}`);

/** A body given as an array is sent in chunks, with no length. */
function send(port, { path = '/app', type = JSON_TYPE, body = '{}', headers = {}, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const all = { host: '127.0.0.1', port, path, method: 'POST', agent: false, ...options };
    const request = (options.ca ? https : http).request({ ...all, headers: { 'content-type': type, ...headers } });
    request.on('error', reject).on('response', async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      resolve({ status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() });
    });
    if (Array.isArray(body)) body.forEach((piece) => request.write(piece));
    request.end(Array.isArray(body) ? undefined : body);
  });
}

async function post(configuration, ...requests) {
  const driver = await configure(configuration);
  const answers = [];
  await driver.run(async () => {
    for (const request of requests) answers.push(await send(driver.port, request));
  });
  return Object.assign(driver, { answers, statuses: answers.map(({ status }) => status) });
}

describe('in-http', () => {
  it('keeps the plugin contract', async () => {
    await checkContract(InputDriver, HttpInput, `bind 127.0.0.1\nport ${await freePort()}`);
  });

  const records = [{ n: 200 }, { text: 'é & +' }];
  const json = JSON.stringify(records);
  const packed = encodeMsgpack(records);
  const part = (name) => `--cut\r\nContent-Disposition: form-data; filename="x"; name="${name}"\r\n\r\n`;
  for (const [what, request] of Object.entries({
    JSON: { body: json },
    'JSON with a byte-order mark': { type: 'Application/JSON; charset=utf-8', body: `\uFEFF${json}` },
    NDJSON: { type: NDJSON, body: '{"n":200}\r\n\r\n{"text":"é & +"}' },
    MessagePack: { type: 'application/msgpack', body: packed },
    'MessagePack values in a row': { type: 'application/x-msgpack', body: records.map(encodeMsgpack) },
    'a form': { type: FORM, body: `a&${new URLSearchParams({ json })}` },
    'MessagePack in a form': { type: FORM, body: `msgpack=${packed.toString('hex').replace(/../g, '%$&')}` },
    'a query': { type: 'text/plain', path: `/app?json=${encodeURIComponent(json)}`, body: '' },
    multipart: {
      type: 'multipart/form-data; boundary="cut"',
      body: [`${part('other')}1\r\n${part('msgpack')}`, packed, '\r\n--cut--\r\n'],
    },
    'JSON in UTF-16': { body: Buffer.from(`\uFEFF${json}`, 'utf16le') },
    'a character set given as the encoding': { body: json, headers: { 'content-encoding': 'utf-8' } },
    gzip: { body: gzipSync(json), headers: { 'content-encoding': 'gzip' } },
    deflate: { body: deflateSync(json), headers: { 'content-encoding': 'deflate' } },
  })) {
    it(`takes ${what}`, async () => {
      const driver = await post('', request);
      expect(driver.statuses).to.deep.equal([200]);
      expect(driver.records).to.deep.equal(records);
    });
  }

  it('takes the tag from the path, and the time from the parameter or the record', async () => {
    const { events } = await post(
      'add_tag_prefix web',
      { path: `/a/b/?time=${TIME}.123456789`, body: '{"time":5}' },
      { path: '/c', body: `{"time":${TIME}.5}` },
      { path: '/d', type: FORM, body: `time=${TIME}&json={"disk":"91%"}` },
    );
    expect(events).to.deep.equal([
      ['web.a.b', new EventTime(TIME, 123456789), { time: 5 }],
      ['web.c', new EventTime(TIME, 5e8), {}],
      ['web.d', new EventTime(TIME), { disk: '91%' }],
    ]);
  });

  it('reads the time field as a <parse> without a type says', async () => {
    const text = '<parse>\ntime_key at\ntime_format %d.%m.%Y %H %z\nkeep_time_key true\n</parse>';
    const { events } = await post(text, { body: '{"at":"05.03.2024 10 +0000"}' });
    expect(events).to.deep.equal([['app', new EventTime(TIME), { at: '05.03.2024 10 +0000' }]]);
  });

  it('gives the whole body to a parser, and NDJSON line by line to the JSON parser', async () => {
    const regexp = await post('format /^(?<word>\\w+)=1$/', { type: FORM, body: 'json=1' }, { body: '!' });
    expect([regexp.statuses, regexp.records]).to.deep.equal([[200, 400], [{ word: 'json' }]]);
    const lines = await post('<parse>\n@type json\n</parse>', { type: NDJSON, body: '{"n":1}\n{"n":2}\n' });
    expect(lines.records).to.deep.equal([{ n: 1 }, { n: 2 }]);
  });

  it('adds headers, query parameters and the address', async () => {
    const headers = { 'X-Forwarded-For': '192.0.2.1, 192.0.2.2', 'X-Twice': ['a', 'b'] };
    const text = 'add_http_headers true\nadd_query_params true\nadd_remote_addr true';
    const { records } = await post(text, { path: '/app?build-id=%C3%A9', headers, body: '[{},{}]' }, {});
    expect(records[0]).to.deep.include({ HTTP_X_TWICE: ['a', 'b'], QUERY_BUILD_ID: 'é', REMOTE_ADDR: '192.0.2.1' });
    expect(records[1].HTTP_X_TWICE).to.not.equal(records[0].HTTP_X_TWICE);
    expect(records[2].REMOTE_ADDR).to.equal('127.0.0.1');
  });

  for (const [request, reason] of [
    [{ body: '{"n":' }, 'JSON'],
    [{ body: '"text"' }, 'must be an object'],
    [{ body: '{"time":"teatime"}' }, 'not a time: "teatime"'],
    [{ body: `${'{"a":'.repeat(5000)}1${'}'.repeat(5000)}` }, 'deep'],
    [{ type: 'text/plain' }, 'parameter is required'],
    [{ type: 'application/msgpack', body: Buffer.of(0x81) }, 'MessagePack'],
    [{ type: 'multipart/form-data; boundary=cut', body: `${part('json')}{}` }, 'last boundary'],
    [{ type: FORM, body: 'a&'.repeat(20_000) }, 'more than 10000 fields'],
    [{ headers: { 'content-encoding': 'gzip' } }, 'not gzip'],
    [{ type: NDJSON, body: `{}\n${'x\n'.repeat(2000)}` }, 'none was taken'],
  ]) {
    it(`answers 400 with the reason "${reason}"`, async () => {
      const { answers, events } = await post('', request);
      expect(answers[0].status).to.equal(400);
      expect(answers[0].text).to.include(reason);
      expect(events).to.deep.equal([]);
    });
  }

  it('refuses a compression that it cannot unpack, even for a parser that takes any bytes', async () => {
    const request = { body: brotliCompressSync('hello'), headers: { 'content-encoding': 'br' } };
    const { answers, events } = await post('<parse>\n@type none\n</parse>', request);
    expect(answers[0].status).to.equal(415);
    expect(answers[0].text).to.include('compressed with br');
    expect(events).to.deep.equal([]);
  });

  it('keeps the good events of a batch, and says which part was bad', async () => {
    const driver = await post('', { type: NDJSON, body: '{"n":1}\n{"n":\n{"n":3}' }, { body: '[7,{"n":4}]' });
    expect(driver.records).to.deep.equal([{ n: 1 }, { n: 3 }, { n: 4 }]);
    expect(driver.statuses).to.deep.equal([400, 400]);
    expect(driver.answers[0].text).to.match(/line 2: .*events taken: 2/);
    expect(driver.answers[1].text).to.include('item 1: ');
  });

  it('holds the size limit with a length, without one, and after unpacking', async () => {
    const body = JSON.stringify({ pad: 'x'.repeat(100_000) });
    const gzip = { body: gzipSync(body), headers: { 'content-encoding': 'gzip' } };
    const driver = await post('body_size_limit 1k', { body }, { body: [body] }, gzip, {});
    expect(driver.statuses).to.deep.equal([413, 413, 413, 200]);
    expect(driver.records).to.deep.equal([{}]);
    expect((await post('body_size_limit 1k\ndecompression_size_limit 1m', gzip)).statuses).to.deep.equal([200]);
  });

  it('answers 200 only after the commit, 503 when full, and 500 when the commit fails', async () => {
    const driver = await configure();
    await driver.run(async () => {
      const release = driver.router.holdCommits();
      let status;
      const answered = send(driver.port).then((answer) => (status = answer.status));
      await driver.waitFor(() => driver.events.length === 1);
      await send(driver.port, { method: 'GET', body: '' });
      expect(status).to.equal(undefined);
      release();
      expect(await answered).to.equal(200);

      const makeRoom = driver.router.pushBack();
      expect((await send(driver.port)).status).to.equal(503);
      expect(driver.events).to.have.length(1);
      makeRoom();
      driver.router.commitError = new Error('cannot write /var/buffer');
      const failed = await send(driver.port);
      expect(failed.status).to.equal(500);
      expect(failed.text).to.not.include('/var/buffer');
    });
    expect(driver.logs.join('\n')).to.include('/var/buffer');
  });

  it('answers with 204 or a picture, and takes nothing from a GET', async () => {
    const driver = await post('use_204_response true', {}, { method: 'GET', path: '/app?json={}', body: '' });
    expect([driver.statuses, driver.events.length]).to.deep.equal([[204, 200], 1]);
    const { answers } = await post('respond_with_empty_img true', {});
    expect(answers[0].bytes.toString('latin1', 0, 10)).to.equal('GIF89a\x01\0\x01\0');
  });

  it('lets in the pages that CORS allows, and no others', async () => {
    const from = (origin, more = {}) => ({ headers: { origin, ...more } });
    const asks = { 'access-control-request-method': 'POST', 'access-control-request-headers': 'content-type' };
    const preflight = (origin) => ({ ...from(origin, asks), method: 'OPTIONS', body: '' });
    const { statuses, answers, events } = await post(
      'cors_allow_origins ["https://a.test", "https://*.b.test"]\ncors_allow_credentials true',
      preflight('https://x.b.test'),
      from('https://a.test'),
      {},
      preflight('https://c.test'),
      from('https://a.test.c.test'),
    );
    expect(statuses).to.deep.equal([200, 200, 200, 403, 403]);
    expect(events).to.have.length(2);
    expect(answers[0].headers).to.include({
      'access-control-allow-origin': 'https://x.b.test',
      'access-control-allow-headers': 'content-type',
      'access-control-allow-credentials': 'true',
    });
    expect(answers[1].headers['access-control-allow-origin']).to.equal('https://a.test');
    const error = await configure('cors_allow_origins *\ncors_allow_credentials true').catch((error) => error);
    expect(error.message).to.include('name the origins');
  });

  it('serves TLS', async () => {
    const { ca, server } = await makeCertificates();
    const text = `<transport tls>\ncert_path ${server.certPath}\nprivate_key_path ${server.keyPath}\n</transport>`;
    expect((await post(text, { ca: readFileSync(ca.certPath), body: '{"n":1}' })).records).to.deep.equal([{ n: 1 }]);
  });

  it('simulates lines of a path and a body', async () => {
    const driver = await configure();
    driver.instance.simulate([`/app/web {"time":${TIME}}`, '/app {']);
    expect(driver.events).to.deep.equal([['app.web', new EventTime(TIME), {}]]);
    expect(driver.errorEvents).to.have.length(1);
  });
});
