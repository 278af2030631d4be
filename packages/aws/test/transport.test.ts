import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { pipeline } from 'node:stream';
import { expect } from 'chai';
import { LOOPBACK, makeCertificates, tempFolder, writeFiles, type Certificates } from '../../../test-support/index.js';
import { LocalAws, serve } from '../../../test-support/s3.js';
import { failureOf, list, useCleanEnvironment } from './support.js';

const KEYS = 'aws_key_id test\naws_sec_key test';

describe('the way to the store', () => {
  useCleanEnvironment();
  let aws: LocalAws;
  let certificates: Certificates;
  let secure: Awaited<ReturnType<typeof serve>>;
  let proxy: typeof secure;
  let proxied: string[];

  before(async () => {
    aws = await LocalAws.start();
    certificates = await makeCertificates();
    secure = await serve(https.createServer(certificates.server, aws.handle));
    const note = ({ method, url, headers }: http.IncomingMessage) =>
      proxied.push(`${method} ${url!.split('?')[0]} ${atob(headers['proxy-authorization']!.slice('Basic '.length))}`);
    const server = http.createServer((request, response) => (note(request), aws.handle(request, response)));
    server.on('connect', (request, client) => {
      note(request);
      client.write('HTTP/1.1 200 OK\r\n\r\n');
      pipeline(client, net.connect(secure.port, LOOPBACK), client, () => {});
    });
    proxy = await serve(server);
  });
  beforeEach(() => void (proxied = []));
  after(() => (secure.stop(), proxy.stop(), aws.stop()));

  const viaProxy = () => `proxy_uri http://ada:p%40ss@${LOOPBACK}:${proxy.port}`;

  for (const isProxied of [false, true]) {
    it(`checks certificates as it is told ${isProxied ? 'through a proxy' : 'directly'}`, async () => {
      const settings = `${KEYS}\ns3_endpoint ${LOOPBACK}:${secure.port}\n${isProxied ? viaProxy() : ''}`;
      const folder = tempFolder();
      writeFiles(folder, { 'ca.pem': certificates.ca.cert, 'sub/other': '' });
      expect(await failureOf(list(settings))).to.include('ssl_ca_bundle');
      await list(`${settings}\nssl_verify_peer false`);
      await list(`${settings}\nssl_ca_bundle ${certificates.ca.certPath}`);
      await list(`${settings}\nssl_ca_directory ${folder}`);
      expect(proxied).to.deep.equal(isProxied ? Array(4).fill(`CONNECT ${LOOPBACK}:${secure.port} ada:p@ss`) : []);
    });
  }

  it('sends plain requests through a proxy', async () => {
    await list(`${KEYS}\ns3_endpoint ${aws.endpoint}\n${viaProxy()}`, 2);
    expect(proxied).to.deep.equal(Array(2).fill(`GET ${aws.endpoint}/logs/ ada:p@ss`));
  });

  it('names a bundle that is missing or empty', async () => {
    const settings = `${KEYS}\ns3_endpoint ${aws.endpoint}\nssl_ca_bundle`;
    expect(await failureOf(list(`${settings} /no/such.pem`))).to.include('/no/such.pem');
    expect(await failureOf(list(`${settings} /dev/null`))).to.include('holds no PEM certificate');
  });

  it('takes the region and a custom endpoint from the environment', async () => {
    Object.assign(process.env, { AWS_REGION: 'eu-north-1', AWS_ENDPOINT_URL_S3: aws.endpoint });
    expect(await (await list(KEYS)).hasCustomEndpoint()).to.equal(true);
    expect(aws.requests.at(-1)!.headers.authorization).to.include('/eu-north-1/s3/');
  });
});
