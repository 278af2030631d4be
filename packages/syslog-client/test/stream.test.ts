import { once } from 'node:events';
import { expect } from 'chai';
import fc from 'fast-check';
import { freePort, makeCertificates, until } from '../../../test-support/index.js';
import { frame } from '../src/framing.js';
import SysLogger, { type Options } from '../src/index.js';
import { sent, streamServer, textOf } from './servers.js';

const numbers = (count: number) => Array.from({ length: count }, (_, n) => String(n));

describe('syslog-client over TCP and TLS', () => {
  const errors: Error[] = [];
  let logger: SysLogger;
  const open = (options: Options) => {
    logger = new SysLogger({ transport: 'TCP', onError: (error) => errors.push(error), ...options });
  };
  afterEach(async () => {
    await logger.close(0);
    errors.length = 0;
  });

  it('delivers a burst in order, and close waits for it', async () => {
    const server = await streamServer();
    open({ port: server.port });
    for (const n of numbers(20_000)) logger.log(n);
    expect(await logger.close(20_000)).to.equal(true);
    expect((await server.lines(20_000)).map(textOf)).to.deep.equal(numbers(20_000));
    await until('the connection to close', () => server.sockets[0].destroyed);

    expect((await sent(logger, 'after close')).error).to.equal(null);
    expect(textOf((await server.lines(20_001)).at(-1)!)).to.equal('after close');
  });

  it('lets no newline begin a second message', async () => {
    const server = await streamServer();
    open({ port: server.port, tag: 'a\n<0>b' });
    logger.log('one\r\n<0>forged\0too\n');
    await logger.close();
    const lines = await server.lines(1);
    expect(lines.map(textOf)).to.deep.equal(['one#015#012<0>forged#000too']);
    expect(lines[0]).to.include(' a#012<0>b[');
  });

  it('keeps newlines when it counts octets', async () => {
    const server = await streamServer();
    open({ port: server.port, framing: 'octet-counting', messageComposer: (message) => message });
    logger.log('<13>ü\nx');
    logger.log('<13>y');
    await logger.close();
    await until('both messages', () => server.text().endsWith('y'));
    expect(server.text()).to.equal('8 <13>ü\nx5 <13>y');
  });

  it('keeps messages until the server is there', async () => {
    const port = await freePort();
    open({ port });
    for (const n of numbers(3)) logger.log(n);
    await until('the refusal', () => errors.length);
    expect(errors[0]).to.include({ code: 'ECONNREFUSED' });
    expect(await logger.flush(0)).to.equal(false);
    const server = await streamServer({ port });
    expect(await logger.flush(20_000)).to.equal(true);
    expect((await server.lines(3)).map(textOf)).to.deep.equal(numbers(3));
  });

  it('connects again after the server hangs up', async () => {
    const server = await streamServer();
    open({ port: server.port });
    logger.log('before');
    await server.lines(1);
    await once(server.sockets[0].end(), 'close');
    logger.log('after');
    expect((await server.lines(2)).map(textOf)).to.deep.equal(['before', 'after']);
    expect(server.sockets).to.have.length(2);
  });

  it('sends again what a broken connection had not taken', async () => {
    const stalled = await streamServer({ paused: true, port: await freePort() });
    open({ port: stalled.port, messageComposer: (message) => message });
    const padding = ' '.repeat(100_000);
    let taken = 0;
    for (const n of numbers(300)) logger.send(n + padding, () => taken++);
    await until('the first write', () => taken && stalled.sockets.length);
    stalled.close();
    const server = await streamServer({ port: stalled.port });
    expect(await logger.close(20_000)).to.equal(true);
    await until('the last message', () => server.text().endsWith(`299${padding}\n`));
    const received = (await server.lines(1)).map((line) => line.trim());
    expect(received).to.deep.equal(numbers(300).slice(-received.length));
    expect([taken, logger.dropped]).to.deep.equal([300, 0]);
  });

  it('refuses what does not fit in its queue, and keeps the rest', async () => {
    const port = await freePort();
    open({ port, maxQueueBytes: 6, messageComposer: (message) => message });
    for (const n of numbers(3)) logger.log(n);
    const { error } = await sent(logger, 3);
    expect(error.message).to.include('the queue is full (maxQueueBytes is 6)');
    expect(logger.dropped).to.equal(1);
    expect(await (await streamServer({ port })).lines(3)).to.deep.equal(numbers(3));
  });

  it('gives up what is left when close runs out of time', async () => {
    open({ port: await freePort() });
    const result = sent(logger, 'never');
    expect(await logger.close(20)).to.equal(false);
    expect((await result).error.message).to.include('the logger was closed first');
  });

  it('finishes with the old server when it is given a new one', async () => {
    const [first, second] = [await streamServer(), await streamServer()];
    open({ port: first.port });
    logger.log('first');
    logger.setPort(second.port).log('second');
    expect(await logger.flush()).to.equal(true);
    expect([...(await first.lines(1)), ...(await second.lines(1))].map(textOf)).to.deep.equal(['first', 'second']);
  });

  for (const maxVersion of ['TLSv1.2', 'TLSv1.3'] as const) {
    it(`shows its certificate and counts octets over ${maxVersion}`, async () => {
      const { ca, server: identity, client } = await makeCertificates();
      const server = await streamServer({ tls: { ...identity, ca: ca.cert, requestCert: true, maxVersion } });
      open({ transport: 'TLS', address: 'localhost', port: server.port, tls: { ...client, ca: ca.cert } });
      const { bytes } = await sent(logger, 'two\nlines');
      await until('the message', () => server.text().length === bytes);
      const [, count, message] = /^(\d+) (.*)$/s.exec(server.text())!;
      expect([Number(count), textOf(message)]).to.deep.equal([message.length, 'two\nlines']);
    });
  }

  it('sends nothing to a server that it does not trust', async () => {
    const [trusted, other] = [await makeCertificates(), await makeCertificates()];
    const server = await streamServer({ tls: other.server });
    open({ transport: 'TLS', port: server.port, tls: { ca: trusted.ca.cert } });
    logger.log('secret');
    await until('the complaint', () => errors.length);
    expect(errors[0].message).to.match(/certificate/);
    expect([await logger.flush(0), server.text()]).to.deep.equal([false, '']);
  });

  it('fails a message at once when the TLS options can never work', async () => {
    open({ transport: 'TLS', port: await freePort(), tls: { key: 'not PEM', cert: 'not PEM' } });
    expect((await sent(logger, 'x')).error.message).to.match(/^cannot log to .*\(TLS\): .*PEM/);
  });
});

describe('syslog-client framing', () => {
  it('makes any text one valid line within the limit', () => {
    const text = fc.string({
      unit: fc.oneof(fc.constantFrom('\n', '\r', '\0'), fc.string({ unit: 'binary', maxLength: 1 })),
    });
    const property = fc.property(text, fc.integer({ min: 4, max: 30 }), (message, limit) => {
      const framed = frame(Buffer.from(message), 'newline', limit);
      expect(framed.length).to.be.at.most(limit + 1);
      expect(new TextDecoder('utf-8', { fatal: true }).decode(framed)).to.match(/^[^\0\n\r]*\n$/);
    });
    fc.assert(property, { seed: 3164, numRuns: 500 });
  });
});
