import { BufferedOutput } from '@flt/buffer';
import { EventTime, PermanentError } from '@flt/core';
import { OutputDriver } from '@flt/core/test';
import { decodeEvents } from '@flt/nats-protocol';
import { nkeys } from '@nats-io/transport-node';
import { expect } from 'chai';
import { makeCertificates, tempFolder, until, writeFiles } from '../../../test-support/index.js';
import { NatsServer } from '../../../test-support/nats.js';
import NatsOutput from '../src/index.js';

const driver = (server, settings) => new OutputDriver(NatsOutput).configure(`servers ${server.url}\n${settings}`);

describe('out_nats with a server', () => {
  let server, connection, manager;
  before(async () => {
    server = await NatsServer.start('max_payload: 8192');
    ({ connection, manager } = await server.connect());
  });
  after(() => connection.close().then(() => server.kill()));

  async function messagesOf(stream) {
    const { state } = await manager.streams.info(stream);
    return Promise.all(
      Array.from({ length: state.messages }, (_, n) => manager.streams.getMessage(stream, { seq: n + 1 })),
    );
  }
  const eventsOf = (messages) => messages.flatMap((one) => decodeEvents(one.header.get('Flt-Format'), one.data).events);

  it("creates the stream, and publishes in order within the server's limit", async () => {
    const stream = 's'.repeat(200);
    const d = await driver(server, `stream ${stream}\nmax_age 5m`);
    const events = Array.from({ length: 3000 }, (_, n) => [`t.${n % 3}`, new EventTime(1700000000, n), { n }] as const);
    await d.run(() => Promise.all(events.map((event) => d.feed(...event))));
    const messages = await messagesOf(stream);
    expect(eventsOf(messages)).to.eql(events);
    expect(messages.length).to.be.within(10, 20);
    const { config } = await manager.streams.info(stream);
    expect(config).to.deep.include({ subjects: [`flt.${stream}.>`], storage: 'file', max_age: 300e9 });
  });

  it('stores a chunk once when it is written again', async () => {
    const d = await driver(server, 'stream twice\nbatch_size 100');
    const write = d.instance.write.bind(d.instance);
    d.instance.write = (chunk, signal) => write(chunk, signal).then(() => write(chunk, signal));
    await d.run(() => Promise.all(Array.from({ length: 20 }, (_, n) => d.feed({ n }))));
    expect(d.written).to.have.length(2);
    expect(eventsOf(await messagesOf('twice'))).to.have.length(20);
  });

  it("sends an event above the stream's limit to @ERROR, and the others on", async () => {
    await manager.streams.add({ name: 'small', subjects: ['small'], max_msg_size: 2000 });
    const d = await driver(server, 'stream small\nsubject small\nbatch_size 100');
    await d.run(() => Promise.all([10, 3000, 1000].map((size) => d.feed({ size, text: 'x'.repeat(size) }))));
    expect(eventsOf(await messagesOf('small')).map(([, , { size }]) => size)).to.eql([10, 1000]);
    expect(d.errorEvents.map(([, , { size }]) => size)).to.eql([3000]);
    expect(String(d.errorEvents[0][3])).to.include('has room for');
  });

  it('keeps a tag in a subject from being a wildcard or a command', async () => {
    const tags = ['app.web', 'a.*', '>', 'x y\r\nPUB z'];
    const d = await driver(server, 'stream tagged\nsubject logs.${tag}\n<buffer tag>\n</buffer>');
    await d.run(() => Promise.all(tags.map((tag) => d.feed(tag, {}))));
    const messages = await messagesOf('tagged');
    const subjects = ['logs.app.web', 'logs.a.%2A', 'logs.%3E', 'logs.x%20y%0D%0APUB%20z'];
    expect(messages.map(({ subject }) => subject)).to.have.members(subjects);
    expect(eventsOf(messages).map(([tag]) => tag)).to.have.members(tags);
  });

  it('names the subjects of a stream that does not cover its own', async () => {
    await manager.streams.add({ name: 'elsewhere', subjects: ['other.>'] });
    const d = await driver(server, 'stream elsewhere\n<buffer>\nflush_at_shutdown false\n</buffer>');
    await d.run(() => d.feed({}));
    expect(String(d.writeErrors[0])).to.include('its subjects (other.>)');
  });

  it('creates the stream again when it has been deleted', async () => {
    const d = await driver(server, 'stream deleted\n<buffer>\nretry_wait 0.05\n</buffer>');
    await d.run({ until: () => d.written.length === 2 }, async () => {
      await d.feed({ n: 1 }).then(() => d.flush());
      await manager.streams.delete('deleted');
      await d.feed({ n: 2 });
    });
    expect(eventsOf(await messagesOf('deleted')).map(([, , record]) => record)).to.eql([{ n: 2 }]);
  });

  class KeepsEvents extends BufferedOutput {
    write() {
      throw new PermanentError('refused');
    }
  }
  class KeepsMessages extends KeepsEvents {
    format = NatsOutput.prototype.format;
  }

  for (const Primary of [KeepsEvents, KeepsMessages]) {
    it(`works as the secondary of ${Primary.name}`, async () => {
      const d = new OutputDriver(Primary, { plugins: { out: { nats: NatsOutput } } });
      await d.configure(`<secondary>\n@type nats\nservers ${server.url}\nstream ${Primary.name}\n</secondary>`);
      const event = ['app', new EventTime(1700000000, 5), { n: 1 }] as const;
      await d.run(() => d.feed(...event));
      await until('the event', async () => (await messagesOf(Primary.name)).length);
      expect(eventsOf(await messagesOf(Primary.name))).to.eql([event]);
    });
  }
});

describe('out_nats credentials and TLS', () => {
  /** What goes wrong when one event is written, for each of the settings. */
  async function outcomes(serverSettings, ...attempts) {
    const server = await NatsServer.start(serverSettings);
    const results = [];
    for (const settings of attempts) {
      const d = await driver(server, `stream s\n${settings}\n<buffer>\nflush_at_shutdown false\n</buffer>`);
      await d.run(() => d.feed({}));
      results.push(d.written.length === 1 ? 'written' : String(d.writeErrors[0]));
    }
    await server.kill();
    return results;
  }

  const [user, stranger] = [nkeys.createUser(), nkeys.createUser()];
  const seedOf = (pair) => Buffer.from(pair.getSeed()).toString();

  for (const [name, authorization, right, wrong] of [
    ['a password', 'user: me, password: right', 'user me\npassword right', 'user me\npassword wrong'],
    ['a token', 'token: right', 'token right', ''],
    [
      'an NKey',
      `users: [{ nkey: ${user.getPublicKey()} }]`,
      `nkey_seed ${seedOf(user)}`,
      `nkey_seed ${seedOf(stranger)}`,
    ],
  ]) {
    it(`logs in with ${name}`, async () => {
      const [good, bad] = await outcomes(`authorization { ${authorization} }`, right, wrong);
      expect(good).to.equal('written');
      expect(bad).to.match(/authorization violation/i);
    });
  }

  it('logs in with a credentials file', async () => {
    const [operator, system, account] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createAccount()];
    const jwt = (issuer, subject, nats) => {
      const claims = { iat: 1, iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...nats, version: 2 } };
      const parts = [{ typ: 'JWT', alg: 'ed25519-nkey' }, claims];
      const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
      return `${signed}.${Buffer.from(issuer.sign(Buffer.from(signed))).toString('base64url')}`;
    };
    const unlimited = { subs: -1, data: -1, payload: -1 };
    const limits = { ...unlimited, conn: -1, imports: -1, exports: -1, wildcards: true };
    const withStreams = { ...limits, disk_storage: -1, streams: -1, consumer: -1 };
    const block = (name, text) => `-----BEGIN ${name}-----\r\n${text}\r\n------END ${name}------`;
    const creds = (issuer) =>
      `${block('NATS USER JWT', jwt(issuer, user, { type: 'user', ...unlimited }))}\r\n\r\n${block('USER NKEY SEED', seedOf(user))}`;
    const folder = tempFolder();
    writeFiles(folder, { 'good.creds': creds(account), 'bad.creds': creds(nkeys.createAccount()) });
    const [good, bad] = await outcomes(
      `operator: ${jwt(operator, operator, { type: 'operator' })}
      system_account: ${system.getPublicKey()}
      resolver: MEMORY
      resolver_preload: {
        ${system.getPublicKey()}: ${jwt(operator, system, { type: 'account', limits })}
        ${account.getPublicKey()}: ${jwt(operator, account, { type: 'account', limits: withStreams })}
      }`,
      `credentials_path ${folder}/good.creds`,
      `credentials_path ${folder}/bad.creds`,
    );
    expect(good).to.equal('written');
    expect(bad).to.match(/authorization violation/i);
  });

  it('verifies the server, and shows a certificate of its own', async () => {
    const [{ ca, server, client }, other] = await Promise.all([makeCertificates(), makeCertificates()]);
    const own = `tls_client_cert_path ${client.certPath}\ntls_private_key_path ${client.keyPath}`;
    const [good, unchecked, untrusted, anonymous] = await outcomes(
      `tls { cert_file: "${server.certPath}", key_file: "${server.keyPath}", ca_file: "${ca.certPath}", verify: true }`,
      `${own}\ntls_ca_cert_path ${ca.certPath}`,
      `${own}\ntls_verify_mode none`,
      `${own}\ntls_ca_cert_path ${other.ca.certPath}`,
      `tls_ca_cert_path ${ca.certPath}\ntimeout 2`,
    );
    expect([good, unchecked]).to.eql(['written', 'written']);
    expect(untrusted).to.match(/verify|certificate/);
    expect(anonymous).to.include('no NATS server could be used');
  });

  it("refuses a certificate that is not for the server's address", async () => {
    const { ca } = await makeCertificates();
    const tls = `tls { cert_file: "${ca.certPath}", key_file: "${ca.keyPath}" }`;
    expect((await outcomes(tls, `tls_ca_cert_path ${ca.certPath}`))[0]).to.match(/IP: 127.0.0.1 is not in|purpose/);
  });

  it('does not fall back to plain text', async () => {
    expect((await outcomes('', 'tls true'))[0]).to.include("does not support 'tls'");
  });
});
