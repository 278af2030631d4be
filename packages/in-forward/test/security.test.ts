import { createHash } from 'node:crypto';
import { FluentClient } from '@fluent-org/logger';
import { expect } from 'chai';
import fluentLogger from 'fluent-logger';
import { makeCertificates } from '../../../test-support/index.js';
import { TIME, configure, connect } from './client.js';

const security = (more = '') => `<security>\nself_hostname hub\nshared_key key\n${more}\n</security>\n`;
const USERS = `user_auth true
<user>\nusername mara\npassword one\n</user>
<user>\nusername noor\npassword two\n</user>\n`;
const client = (text) => `<client>\n${text}\n</client>\n`;

const sha512 = (...parts) =>
  createHash('sha512')
    .update(Buffer.concat(parts.map((part) => Buffer.from(part))))
    .digest('hex');

/** Sends a PING with an event right behind it. Returns the reason in the PONG, and how many events got in. */
async function tryToSend(text, { key = 'key', username = '', password = '', ping } = {}) {
  const driver = await configure(security(text));
  let sender;
  await driver.run(async () => {
    sender = await connect(driver.port);
    await driver.waitFor(() => sender.replies.length === 1);
    const { nonce, auth } = sender.replies[0][1];
    ping ??= ['PING', 'edge', 'salt', sha512('salt', 'edge', nonce, key), username, sha512(auth, username, password)];
    sender.send(ping, ['a', TIME, {}, { chunk: 'c' }]);
    await driver.waitFor(() => sender.closed || sender.acks.length === 1);
  });
  return [sender.replies[1][2], driver.events.length];
}

describe('in-forward <security>', () => {
  const closed = 'allow_anonymous_source false\n';
  for (const [what, text, login, reason] of [
    ['the key', '', {}, ''],
    ['a wrong key', '', { key: 'other' }, 'shared_key mismatch'],
    ['an event in place of a PING', '', { ping: ['a', TIME, {}] }, 'invalid ping message'],
    ['a PING of other types', '', { ping: ['PING', 1, [], null, {}, 2] }, 'shared_key mismatch'],
    ['a huge PING', '', { ping: ['PING', 'x'.repeat(100_000)] }, 'invalid ping message'],
    ['a login', USERS, { username: 'noor', password: 'two' }, ''],
    ["another user's password", USERS, { username: 'noor', password: 'one' }, 'username/password mismatch'],
    ['no login', USERS, {}, 'username/password mismatch'],
    [
      'a user who may not log in from there',
      USERS + client('host localhost\nusers mara'),
      { username: 'noor', password: 'two' },
      'username/password mismatch',
    ],
    ["its network's key", closed + client('network 127.0.0.0/255.0.0.0\nshared_key own'), { key: 'own' }, ''],
    ['the common key where it has its own', client('network 127.0.0.0/8\nshared_key own'), {}, 'shared_key mismatch'],
    ['an unlisted address', closed + client('network 192.0.2.0/24'), {}, "anonymous source host '127.0.0.1' denied"],
  ]) {
    it(`${reason ? 'takes no event from' : 'lets in'} a sender with ${what}`, async () => {
      expect(await tryToSend(text, login)).to.deep.equal([reason, reason ? 0 : 1]);
    });
  }

  for (const [text, reason] of [
    ['user_auth true', '<user>'],
    [closed, '<client>'],
    [client('users mara'), 'either host or network'],
    [client('network 10.0.0.0/33'), '10.0.0.0/33'],
    [client('network 10.0.0.0/'), '10.0.0.0/'],
  ]) {
    it(`refuses a configuration, naming ${reason}`, async () => {
      expect((await configure(security(text)).catch((error) => error)).message).to.include(reason);
    });
  }
});

describe('in-forward with real clients', () => {
  const records = Array.from({ length: 20 }, (_, n) => ({ n, text: 'é' }));
  const login = { clientHostname: 'edge', sharedKey: 'key', username: 'mara', password: 'one' };

  for (const eventMode of ['Message', 'Forward', 'PackedForward', 'CompressedPackedForward']) {
    it(`acknowledges @fluent-org/logger in the ${eventMode} mode, with a shared key`, async () => {
      const driver = await configure(security(USERS));
      await driver.run(async () => {
        const socket = { host: '127.0.0.1', port: driver.port, disableReconnect: true };
        const logger = new FluentClient('app', { socket, eventMode, security: login, ack: { ackTimeout: 9000 } });
        await logger.connect();
        await Promise.all(records.map((record) => logger.emit('web', { ...record }, new Date(TIME * 1000))));
        await logger.disconnect();
      });
      expect(driver.events.map(([tag, time, record]) => [tag, time.seconds, record])).to.deep.equal(
        records.map((record) => ['app.web', TIME, record]),
      );
    });
  }

  for (const eventMode of ['Message', 'PackedForward', 'CompressedPackedForward']) {
    it(`acknowledges fluent-logger in the ${eventMode} mode, with a shared key`, async () => {
      const driver = await configure(security(USERS));
      await driver.run(async () => {
        const options = { host: '127.0.0.1', port: driver.port, enableReconnect: false, flushInterval: 5 };
        const sender = fluentLogger.createFluentSender('app', {
          ...options,
          eventMode,
          security: login,
          requireAckResponse: true,
        });
        for (const record of records) {
          await new Promise((resolve, reject) =>
            sender.emit('web', record, (error) => (error ? reject(error) : resolve())),
          );
        }
        await new Promise((resolve) => sender.end(null, null, resolve));
      });
      expect(driver.records).to.deep.equal(records);
    });
  }

  it('serves a client over TLS', async () => {
    const { ca, server } = await makeCertificates();
    const driver = await configure(
      `<transport tls>\ncert_path ${server.certPath}\nprivate_key_path ${server.keyPath}\n</transport>`,
    );
    await driver.run(async () => {
      const socket = { host: '127.0.0.1', port: driver.port, tls: { ca: ca.cert }, disableReconnect: true };
      const logger = new FluentClient('app', { socket, ack: { ackTimeout: 9000 } });
      await logger.connect();
      await logger.emit('web', { n: 1 });
      await logger.disconnect();
    });
    expect(driver.records).to.deep.equal([{ n: 1 }]);
  });
});
