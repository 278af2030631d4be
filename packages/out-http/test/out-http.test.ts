import { createHash, createHmac } from 'node:crypto';
import http from 'node:http';
import net from 'node:net';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { OutputDriver, checkContract } from '@flt/core/test';
import { freePort, makeCertificates } from '../../../test-support/index.js';
import HttpOutput from '../src/index.js';
import { closeAll, configure, deliver, listen, startReceiver, withEnvironment } from './receiver.js';

const TWO = [{ n: 1 }, { n: 'é' }];

describe('out-http', () => {
  afterEach(closeAll);

  it('keeps the plugin contract', async () => {
    await checkContract(OutputDriver, HttpOutput, 'endpoint http://127.0.0.1:1/');
  });

  it('posts JSON lines with headers and basic authorisation', async () => {
    const { url, requests } = await startReceiver();
    const auth = '<auth>\nusername mara\npassword pä:ss\n</auth>';
    await deliver(`endpoint ${url}/in?a=%20b\nheaders {"X-Team":"ops"}\n${auth}`, TWO);
    expect(requests[0]).to.include({ method: 'POST', url: '/in?a=%20b', text: '{"n":1}\n{"n":"é"}\n' });
    expect(requests[0].headers).to.include({
      'content-type': 'application/x-ndjson',
      'content-length': '19',
      'x-team': 'ops',
      authorization: 'Basic bWFyYTpww6Q6c3M=',
    });
  });

  it('puts one array, plain or compressed, however large', async () => {
    const { url, requests } = await startReceiver();
    const records = Array.from({ length: 30 }, (_, n) => ({ n, text: 'é'.repeat(50_000) }));
    for (const compress of ['text', 'gzip']) {
      await deliver(`endpoint ${url}\njson_array true\nhttp_method put\ncompress ${compress}`, records);
    }
    expect(JSON.parse(requests[0].text)).to.deep.equal(records);
    expect(gunzipSync(requests[1].body).equals(requests[0].body)).to.equal(true);
    expect(requests[1].method).to.equal('PUT');
    expect(requests[1].headers).to.include({ 'content-type': 'application/json', 'content-encoding': 'gzip' });
  });

  it('names the content type after the format', async () => {
    const { url, requests } = await startReceiver();
    await deliver(`endpoint ${url}\n<format>\n@type csv\nfields n\n</format>`);
    await deliver(`endpoint ${url}\ncontent_type text/x-mine`);
    expect(requests.map(({ headers }) => headers['content-type'])).to.deep.equal(['text/csv', 'text/x-mine']);
  });

  it('keeps the values of placeholders inside their part of the URL or their header', async () => {
    const { url, requests } = await startReceiver();
    const text = `endpoint ${url}/\${tag[1]}/\${id}/%Y?id=\${id}\nheaders_from_placeholders {"X-Id":"<\${id}>"}`;
    await deliver(text, [{ id: '../é?&\r\nX: 1' }], 'tag,time,id', 'timekey 1d');
    const id = '..%2F%C3%A9%3F%26%0D%0AX%3A%201';
    expect(requests[0].url).to.equal(`/web/${id}/2024?id=${id}`);
    expect(Buffer.from(requests[0].headers['x-id'], 'latin1').toString()).to.equal('<../é?&%0D%0AX: 1>');
  });

  it('lets an event name only an allowed host', async () => {
    const { port, requests } = await startReceiver();
    const text = `endpoint http://\${to}:${port}/\nallowed_hosts 127.0.0.1`;
    const driver = await deliver(text, [{ to: 'localhost' }, { to: '127.0.0.1' }], 'to');
    expect(requests.map(({ text }) => text)).to.deep.equal(['{"to":"127.0.0.1"}\n']);
    expect(driver.writeErrors[0]).to.include({ name: 'PermanentError', message: 'localhost is not in allowed_hosts' });
  });

  for (const [status, text, requestCount, error] of [
    [503, '', 2, 'Error'],
    [429, 'retryable_response_codes [429, 503]', 2, 'Error'],
    [500, '', 1, 'PermanentError'],
    [302, '', 1, 'PermanentError'],
    [400, 'error_response_as_unrecoverable false', 1, undefined],
  ]) {
    it(`makes ${requestCount} request(s) after a ${status} with "${text}"`, async () => {
      const { url, requests } = await startReceiver((response, n) =>
        response.writeHead(n === 1 ? status : 200).end('why\nso'),
      );
      const driver = await configure(`endpoint ${url}/in?token=hush\n${text}`);
      await driver.run(async () => {
        await driver.feed({ n: 1 });
        await driver.flush();
      });
      expect(requests).to.have.length(requestCount);
      expect(driver.writeErrors[0]?.name).to.equal(error);
      expect(driver.counters.delivered).to.equal(requestCount - 1);
      expect(driver.counters.dropped.chunk_refused).to.equal(error ? undefined : 1);
      expect(driver.logs.join('\n'))
        .to.match(new RegExp(`/in answered ${status} .* why so`))
        .and.not.include('hush');
    });
  }

  it('retries when the server is down or silent', async () => {
    const down = await deliver(`endpoint http://127.0.0.1:${await freePort()}`);
    expect(down.writeErrors[0].message).to.include('ECONNREFUSED');
    const silent = await deliver(`endpoint ${(await startReceiver(() => {})).url}\nread_timeout 0.2`);
    expect(silent.writeErrors[0].message).to.include('waited 0.2 s for the server');
    expect([down, silent].map(({ writeErrors }) => writeErrors[0].name)).to.deep.equal(['Error', 'Error']);
  });

  it('heeds an answer that comes before the body is read', async () => {
    const port = await listen(http.createServer((_, response) => response.writeHead(413).end()));
    const driver = await deliver(`endpoint http://127.0.0.1:${port}`, [{ text: 'x'.repeat(7_000_000) }], '[]');
    expect(driver.writeErrors[0].message).to.include('413');
  });

  it('reuses a connection only when asked to', async () => {
    for (const reuses of [true, false]) {
      const receiver = await startReceiver();
      await deliver(`endpoint ${receiver.url}\nreuse_connections ${reuses}`, TWO, 'n');
      expect([receiver.requests.length, receiver.connections]).to.deep.equal([2, reuses ? 1 : 2]);
    }
  });

  it('verifies certificates in both directions, also through a proxy', async () => {
    const { ca, server, client } = await makeCertificates();
    const { url, port, requests } = await startReceiver(undefined, { ...server, ca: ca.cert, requestCert: true });
    const identity = `endpoint ${url}\ntls_client_cert_path ${client.certPath}\ntls_private_key_path ${client.keyPath}\n`;
    const trust = `tls_ca_cert_path ${ca.certPath}\n`;
    const tunnels = [];
    const proxy = http.createServer().on('connect', (request, socket) => {
      tunnels.push([request.url, request.headers['proxy-authorization']]);
      socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(net.connect(port, '127.0.0.1').on('error', () => {})).pipe(socket);
    });
    const through = `proxy http://a:b@127.0.0.1:${await listen(proxy)}\n`;
    const failures = async (text) => (await deliver(text)).writeErrors.length;
    for (const text of [trust, 'tls_verify_mode none', trust + through])
      expect(await failures(identity + text)).to.equal(0);
    for (const text of [identity, identity + through, `endpoint ${url}\n${trust}`])
      expect(await failures(text)).to.equal(1);
    expect(requests).to.have.length(3);
    expect(tunnels[0]).to.deep.equal([`127.0.0.1:${port}`, 'Basic YTpi']);
  });

  it("uses a configured proxy, and the environment's for all but loopback", async () => {
    const [proxy, target] = [await startReceiver(), await startReceiver()];
    await deliver(`endpoint ${target.url}/a\nproxy ${proxy.url}`);
    await withEnvironment({ HTTP_PROXY: proxy.url, no_proxy: '' }, async () => {
      await deliver('endpoint http://logs.invalid/b');
      await deliver(`endpoint ${target.url}/c`);
    });
    expect(proxy.requests.map(({ url }) => url)).to.deep.equal([`${target.url}/a`, 'http://logs.invalid/b']);
    expect(proxy.requests[0].text).to.equal('{"n":1}\n');
    expect(target.requests.map(({ url }) => url)).to.deep.equal(['/c']);
  });

  it('signs requests for AWS, with an assumed role', async () => {
    const expiry = new Date(Date.now() + 3_600_000).toISOString();
    const role = `<AccessKeyId>ROLE</AccessKeyId><SecretAccessKey>role-secret</SecretAccessKey><SessionToken>token</SessionToken><Expiration>${expiry}</Expiration>`;
    const sts = await startReceiver((response) =>
      response.end(
        `<AssumeRoleResponse><AssumeRoleResult><Credentials>${role}</Credentials></AssumeRoleResult></AssumeRoleResponse>`,
      ),
    );
    const { url, requests } = await startReceiver();
    const auth =
      'method aws_sigv4\naws_service osis\naws_region eu-west-1\naws_role_arn arn:aws:iam::123456789012:role/logs';
    const environment = {
      AWS_ACCESS_KEY_ID: 'dummy',
      AWS_SECRET_ACCESS_KEY: 'dummy',
      AWS_PROFILE: '',
      AWS_ENDPOINT_URL_STS: sts.url,
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    await withEnvironment(environment, () =>
      deliver(`endpoint ${url}/in?a=1\ncompress gzip\n<auth>\n${auth}\n</auth>`, TWO, 'n'),
    );
    expect([sts.requests.length, requests.length]).to.deep.equal([1, 2]);

    const { headers, body } = requests[0];
    const hash = (data) => createHash('sha256').update(data).digest('hex');
    const names = ['content-type', 'host', 'x-amz-content-sha256', 'x-amz-date', 'x-amz-security-token'];
    const canonical = [
      'POST',
      '/in',
      'a=1',
      ...names.map((name) => `${name}:${headers[name]}`),
      '',
      names.join(';'),
      hash(body),
    ];
    const scope = [headers['x-amz-date'].slice(0, 8), 'eu-west-1', 'osis', 'aws4_request'];
    const toSign = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope.join('/'), hash(canonical.join('\n'))].join('\n');
    const signature = [...scope, toSign].reduce(
      (key, text) => createHmac('sha256', key).update(text).digest(),
      'AWS4role-secret',
    );
    expect(headers.authorization).to.equal(
      `AWS4-HMAC-SHA256 Credential=ROLE/${scope.join('/')}, SignedHeaders=${names.join(';')}, Signature=${signature.toString('hex')}`,
    );
  });

  for (const [text, reason] of [
    ['endpoint logs.test/in', 'http://'],
    ['endpoint http://${to}/', 'allowed_hosts'],
    ['endpoint http://logs.test/${other}', 'not a chunk key'],
    ['endpoint http://logs.test\njson_array true\n<format>\n@type ltsv\n</format>', 'json format'],
    ['endpoint http://logs.test\nheaders {"a b":"c"}', '"a b"'],
    ['endpoint https://logs.test\ntls_ca_cert_path /no/such.pem', '/no/such.pem'],
    ['endpoint http://logs.test\n<auth>\nmethod aws_sigv4\n</auth>', 'aws_service'],
  ]) {
    it(`refuses a configuration, naming ${reason}`, async () => {
      expect((await configure(text, 'to').catch((error) => error)).message).to.include(reason);
    });
  }
});
