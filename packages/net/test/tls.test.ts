import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import tls from 'node:tls';
import { expect } from 'chai';
import { makeCertificates, until } from '../../../test-support/index.js';
import { connect, tcpDriver, textOf, watch } from './support.js';

const section = (...lines) => ({ config: `<transport tls>\n${lines.join('\n')}\n</transport>` });
const pair = ({ certPath, keyPath }) => `cert_path ${certPath}\nprivate_key_path ${keyPath}`;
const refusal = (...lines) =>
  tcpDriver(section(...lines)).then(
    () => 'accepted',
    (error) => error.message,
  );

async function send(port, text, options) {
  const client = watch(tls.connect({ host: '127.0.0.1', port, ...options })).end(text);
  await client.gone;
  return client.failure;
}

describe('<transport tls>', () => {
  let ours, theirs;
  before(async () => {
    ours = await makeCertificates({ passphrase: 'sesame' });
    theirs = await makeCertificates();
  });
  const served = () => `${pair(ours.server)}\nprivate_key_passphrase sesame`;

  it('admits only clients with a trusted certificate, and says why not', async () => {
    const driver = await tcpDriver(section(served(), `ca_path ${theirs.ca.certPath}`, 'client_cert_auth true'));
    const ca = ours.ca.cert;
    await driver.run(async () => {
      expect((await send(driver.port, 'anonymous', { ca }))?.code).to.include('ALERT_CERTIFICATE_REQUIRED');
      await send(driver.port, 'stranger', { ca, cert: ours.client.cert, key: ours.client.key, passphrase: 'sesame' });
      await connect(driver.port).end('plain text\n').gone;
      await send(driver.port, 'friend', { ca, cert: theirs.client.cert, key: theirs.client.key });
    });
    expect(textOf(driver)).to.equal('friend(end)');
    expect(driver.counters.occurrences.tls_handshake_failed).to.equal(3);
    expect(driver.logs.join()).to.include("the client's certificate is missing");
  });

  it('names a client whose certificate is not trusted', async () => {
    const driver = await tcpDriver(section(served(), `ca_path ${ours.ca.certPath}`, 'client_cert_auth true'));
    await driver.run(async () => {
      await send(driver.port, 'stranger', { ca: ours.ca.cert, cert: theirs.client.cert, key: theirs.client.key });
      await driver.waitFor(() => driver.counters.occurrences.tls_handshake_failed === 1);
    });
    expect(driver.logs.join()).to.include("peer=127.0.0.1 reason=the client's certificate is not trusted");
  });

  it('keeps to the version that it is given', async () => {
    const driver = await tcpDriver(section(served(), 'version TLS1_3'));
    await driver.run(async () => {
      await send(driver.port, 'old', { ca: ours.ca.cert, maxVersion: 'TLSv1.2' });
      await send(driver.port, 'new', { ca: ours.ca.cert });
    });
    expect(textOf(driver)).to.equal('new(end)');
  });

  it('makes a certificate that a private authority has signed', async () => {
    const { certPath, keyPath, cert } = ours.ca;
    const authority = `ca_cert_path ${certPath}\nca_private_key_path ${keyPath}\nca_private_key_passphrase sesame`;
    const driver = await tcpDriver(section(authority, 'generate_cert_common_name logs.example'));
    await driver.run(() => send(driver.port, 'a', { ca: cert, servername: 'logs.example' }));
    expect(textOf(driver)).to.equal('a(end)');
  });

  it('makes a self-signed certificate when insecure', async () => {
    const driver = await tcpDriver(
      section('insecure true', 'generate_cert_expiration 20000d', 'generate_cert_state Åland'),
    );
    await driver.run(async () => {
      const client = watch(tls.connect({ host: '127.0.0.1', port: driver.port, rejectUnauthorized: false }));
      await once(client, 'secureConnect');
      const certificate = client.getPeerX509Certificate();
      expect(certificate.verify(certificate.publicKey)).to.equal(true);
      expect(certificate.subject).to.include('ST=Åland');
      expect(Date.parse(certificate.validTo)).to.be.closeTo(Date.now() + 20_000 * 86_400_000, 600_000);
    });
  });

  it('keeps its certificate while the files are broken, and then takes the new one', async function () {
    this.timeout(60_000);
    const [first, second] = [await makeCertificates(), theirs];
    const driver = await tcpDriver(section(pair(first.server)));
    await driver.run({ timeout: 50 }, async () => {
      writeFileSync(first.server.certPath, 'half written');
      await until('the warning', () => driver.counters.occurrences.tls_files_unusable);
      expect(await send(driver.port, 'a', { ca: first.ca.cert })).to.equal(undefined);
      copyFileSync(second.server.certPath, first.server.certPath);
      copyFileSync(second.server.keyPath, first.server.keyPath);
      await until('the change', () => driver.logs.join().includes('have changed'));
      expect(await send(driver.port, 'b', { ca: second.ca.cert })).to.equal(undefined);
    });
  });

  it('stops without waiting for a handshake', async () => {
    const driver = await tcpDriver(section(served()));
    let client;
    await driver.run(() => once((client = connect(driver.port)), 'connect'));
    await client.gone;
    expect(driver.events).to.eql([]);
  });

  it('names what is wrong with its files', async () => {
    const { certPath, keyPath } = theirs.server;
    expect(await refusal()).to.include('has no certificate');
    expect(await refusal(`cert_path ${certPath}`)).to.include('needs private_key_path');
    expect(await refusal(pair({ certPath: `${certPath}.gone`, keyPath }))).to.include('cannot be read');
    expect(await refusal(pair({ certPath: keyPath, keyPath }))).to.include('holds no certificate');
    expect(await refusal(pair({ certPath, keyPath: theirs.client.keyPath }))).to.include('not the key of cert_path');
    expect(await refusal(pair(ours.server))).to.include('passphrase is missing or wrong');
    expect(await refusal(served(), 'ciphers NONSENSE')).to.include('no cipher match');
    expect(await refusal(served(), 'min_version TLS1_3', 'max_version TLS1_2')).to.include('above max_version');
    expect(await refusal(served(), 'cert_verifier check.rb')).to.include('Ruby');
  });
});
