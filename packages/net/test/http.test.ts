import { once } from 'node:events';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { checkContract, InputDriver } from '@flt/core/test';
import { makeCertificates } from '../../../test-support/index.js';
import { HttpListener } from '../src/index.js';
import { connect, inputOf, LOCAL } from './support.js';

const HttpInput = inputOf(
  (host, transport) => HttpListener.create(host, { ...LOCAL, transport }),
  (router) => async (request, response) => {
    if (request.url === '/broken') throw new Error('a secret detail');
    await router.batch(() => router.emit('a', 0, {})).commit();
    response.end('done');
  },
);
const request = (path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`;

describe('HttpListener', () => {
  it('keeps the contract', () => checkContract(InputDriver, HttpInput));

  it('answers 500 for a handler that throws, also to a client that has closed its side', async () => {
    const driver = await new InputDriver(HttpInput).configure();
    await driver.run(async () => {
      const client = connect(driver.port).end(request('/broken'));
      await client.gone;
      expect(client.received)
        .to.match(/^HTTP\/1.1 500/)
        .and.not.include('secret');
    });
    expect(driver.logs.join()).to.include('a secret detail');
  });

  it('finishes a request that is under way at a stop, and closes idle connections', async () => {
    const driver = await new InputDriver(HttpInput).configure();
    const release = driver.router.holdCommits();
    await driver.start();
    const [idle, busy] = [connect(driver.port), connect(driver.port)];
    busy.write(request('/'));
    await driver.waitFor(() => driver.events.length === 1);
    const stopped = driver.instance.shutdown();
    release();
    await Promise.all([stopped, idle.gone, busy.gone]);
    expect(busy.received).to.include('Connection: close').and.match(/done$/);
  });

  it('answers all pipelined requests that are under way at a stop', async () => {
    const driver = await new InputDriver(HttpInput).configure();
    const release = driver.router.holdCommits();
    await driver.start();
    const client = connect(driver.port);
    client.write(request('/').repeat(3));
    await driver.waitFor(() => driver.events.length === 3);
    const stopped = driver.instance.shutdown();
    release();
    await Promise.all([stopped, client.gone]);
    expect(client.received.match(/done/g)).to.have.length(3);
  });

  it('lets go of pipelined requests whose client has gone', async () => {
    setFlagsFromString('--expose-gc');
    const collectGarbage = runInNewContext('gc');
    const responses = [];
    const Silent = inputOf(
      (host) => HttpListener.create(host, LOCAL),
      () => (_, response) => void responses.push(new WeakRef(response)),
    );
    const driver = await new InputDriver(Silent).configure();
    await driver.run(async () => {
      const client = connect(driver.port);
      client.write(request('/').repeat(3));
      await driver.waitFor(() => responses.length === 3);
      client.resetAndDestroy();
      await driver.waitFor(() => (collectGarbage(), responses.every((response) => !response.deref())), 5);
    });
  });

  it('speaks HTTPS', async () => {
    const { ca, server } = await makeCertificates();
    const config = `<transport tls>\ncert_path ${server.certPath}\nprivate_key_path ${server.keyPath}\n</transport>`;
    const driver = await new InputDriver(HttpInput).configure(config);
    await driver.run(async () => {
      const [response] = await once(https.get({ host: '127.0.0.1', port: driver.port, ca: ca.cert }), 'response');
      expect(await text(response)).to.equal('done');
    });
  });
});
