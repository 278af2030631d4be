import http from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { LOOPBACK, tempFolder, writeFiles } from '../../../test-support/index.js';
import { LocalAws, serve } from '../../../test-support/s3.js';
import { failureOf, list, useCleanEnvironment } from './support.js';

describe('credentials', () => {
  useCleanEnvironment();
  let aws: LocalAws;
  let service: Awaited<ReturnType<typeof serve>>;
  let address: string;
  let asked: { url: string; headers: http.IncomingHttpHeaders; form: Record<string, string> }[];
  let refusal: (url: string) => number | undefined;
  let lifetime: number;

  /** STS and the metadata service. Each answer has a new key. */
  async function answer(request: http.IncomingMessage, response: http.ServerResponse) {
    const { url = '', headers } = request;
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    asked.push({ url, headers, form });
    const Expiration = new Date(Date.now() + lifetime * 1000).toISOString();
    const keys = { AccessKeyId: `temporary${asked.length}`, SecretAccessKey: 'x', Expiration };
    const status = refusal(url);
    if (status) {
      const error =
        '<ErrorResponse><Error><Code>AccessDenied</Code><Message>not yours</Message></Error></ErrorResponse>';
      return response.writeHead(status).end(error);
    }
    if (url.endsWith('/api/token')) return response.end('ticket');
    if (url.endsWith('/security-credentials/')) return response.end('role\n');
    if (!form.Action) return response.end(JSON.stringify({ ...keys, Token: 'session' }));
    const fields = Object.entries({ ...keys, SessionToken: 'session' }).map(
      ([name, value]) => `<${name}>${value}</${name}>`,
    );
    const result = `<${form.Action}Result><Credentials>${fields.join('')}</Credentials></${form.Action}Result>`;
    response.end(`<${form.Action}Response>${result}</${form.Action}Response>`);
  }

  before(async () => {
    aws = await LocalAws.start();
    service = await serve(http.createServer(answer));
    address = `http://${LOOPBACK}:${service.port}`;
  });
  beforeEach(() => {
    [asked, refusal, lifetime] = [[], () => undefined, 3600];
    Object.assign(process.env, { AWS_ENDPOINT_URL_STS: address, AWS_EC2_METADATA_SERVICE_ENDPOINT: address });
  });
  after(() => (service.stop(), aws.stop()));

  /** The key id and the session token with which the last request to S3 is signed. */
  async function signer(settings: string, times = 1) {
    await list(`s3_endpoint ${aws.endpoint}\n${settings}`, times);
    const { headers } = aws.requests.at(-1)!;
    return `${/Credential=(\w+)/.exec(headers.authorization!)![1]} ${headers['x-amz-security-token'] ?? ''}`.trim();
  }

  const section = (name: string, ...lines: string[]) =>
    `<${name}_credentials>\n${lines.join('\n')}\n</${name}_credentials>`;
  const role = (name: string, ...lines: string[]) =>
    section(
      name,
      'role_arn arn:aws:iam::1:role/logs',
      'role_session_name flt',
      `sts_endpoint_url ${address}/own`,
      ...lines,
    );
  const instance = (...lines: string[]) =>
    section('instance_profile', `ip_address ${LOOPBACK}`, `port ${service.port}`, ...lines);
  const profiles =
    '[default]\naws_access_key_id=usual\naws_secret_access_key=x\n[ops]\naws_access_key_id=ops\naws_secret_access_key=x';

  it('prefers keys to the environment, which the default chain reads', async () => {
    Object.assign(process.env, { AWS_ACCESS_KEY_ID: 'environment', AWS_SECRET_ACCESS_KEY: 'x' });
    expect(await signer('aws_key_id written\naws_sec_key x')).to.equal('written');
    expect(await signer('')).to.equal('environment');
    expect(await signer('aws_key_id ""\naws_sec_key ""')).to.equal('environment');
  });

  it('says so when the default chain has none', async () => {
    expect(await failureOf(signer(''))).to.include('there are no credentials from the environment');
    expect(asked).to.be.empty;
  });

  it('takes a role with the keys, once', async () => {
    const settings = role('assume_role', 'external_id e', 'duration_seconds 900', 'policy {}', 'sts_region eu-west-1');
    expect(await signer(`aws_key_id own\naws_sec_key x\n${settings}`, 3)).to.equal('temporary1 session');
    expect(asked[0].url).to.match(/^\/own/);
    expect(asked[0].headers.authorization).to.match(/Credential=own\/\d+\/eu-west-1\/sts/);
    expect(asked[0].form).to.include({
      Action: 'AssumeRole',
      RoleArn: 'arn:aws:iam::1:role/logs',
      RoleSessionName: 'flt',
      ExternalId: 'e',
      DurationSeconds: '900',
      Policy: '{}',
    });
  });

  it('names the section when a role is refused', async () => {
    refusal = () => 403;
    const failure = await failureOf(signer(`aws_key_id own\naws_sec_key x\n${role('assume_role')}`));
    expect(failure).to.include('no credentials from <assume_role_credentials>').and.include('not yours');
  });

  it('takes a role with a web identity', async () => {
    const folder = tempFolder();
    writeFiles(folder, { token: 'oidc' });
    const settings = role('web_identity', `web_identity_token_file ${folder}/token`, 'duration_seconds 900');
    expect(await signer(settings)).to.equal('temporary1 session');
    expect(asked[0].url).to.match(/^\/own/);
    expect(asked[0].form).to.include({
      Action: 'AssumeRoleWithWebIdentity',
      WebIdentityToken: 'oidc',
      DurationSeconds: '900',
    });
  });

  it("takes the instance's role, with a token", async () => {
    expect(await signer(instance(), 2)).to.equal('temporary3 session');
    expect(asked[2].url).to.equal('/latest/meta-data/iam/security-credentials/role');
    expect(asked[2].headers['x-aws-ec2-metadata-token']).to.equal('ticket');
  });

  it('renews credentials that are about to run out', async () => {
    lifetime = 30;
    await signer(instance(), 2);
    expect(aws.requests.at(-1)!.headers.authorization!.split('/')[0]).not.to.equal(
      aws.requests.at(-2)!.headers.authorization!.split('/')[0],
    );
  });

  it('does without a token, and retries as often as it is told', async () => {
    refusal = (url) => (url.endsWith('/token') ? 405 : asked.length < 3 ? 500 : undefined);
    expect(await signer(instance('retries 1'))).to.equal('temporary5 session');
    asked = [];
    expect(await failureOf(signer(instance('retries 0')))).to.match(/instance profile.*status 500/);
  });

  it('retries five times unless it is told otherwise', async () => {
    refusal = (url) => (url.endsWith('/token') ? undefined : 500);
    expect(await failureOf(signer(instance('http_open_timeout 2.5')))).to.include('status 500');
    expect(asked.filter(({ url }) => url.endsWith('/security-credentials/'))).to.have.length(6);
  });

  it('gives up on a metadata service that is silent', async () => {
    const silent = await serve(http.createServer());
    const settings = section(
      'instance_profile',
      `ip_address ${LOOPBACK}`,
      `port ${silent.port}`,
      'retries 0',
      'http_read_timeout 0.05',
    );
    expect(await failureOf(signer(settings)).finally(silent.stop)).to.include('did not answer in time');
  });

  it('follows the environment to the metadata service for aws_iam_retries, unless it is switched off', async () => {
    expect(await failureOf(signer('aws_iam_retries 1'))).to.include('AWS_EC2_METADATA_DISABLED is set');
    expect(asked).to.be.empty;
    process.env.AWS_EC2_METADATA_DISABLED = 'false';
    expect(await signer('aws_iam_retries 1')).to.equal('temporary3 session');
  });

  it('reads a shared file, and a profile', async () => {
    writeFiles(process.env.HOME!, { keys: profiles });
    const path = `${process.env.HOME}/keys`;
    expect(await signer(section('shared', `path ${path}`))).to.equal('usual');
    expect(await signer(section('shared', `path ${path}`, 'profile_name ops'))).to.equal('ops');
    process.env.AWS_SHARED_CREDENTIALS_FILE = path;
    expect(await signer('aws_profile ops')).to.equal('ops');
  });

  it('looks for the shared file under the home folder, and for the profile in AWS_PROFILE', async () => {
    writeFiles(process.env.HOME!, { '.aws/credentials': profiles });
    expect(await signer(section('shared'))).to.equal('usual');
    process.env.AWS_PROFILE = 'ops';
    expect(await signer(section('shared'))).to.equal('ops');
    expect(await signer(section('shared', 'profile_name default'))).to.equal('usual');
  });

  it('runs a credential process, and quotes neither its arguments nor its output', async () => {
    const json = '{"Version":1,"AccessKeyId":"printed","SecretAccessKey":"x","SessionToken":"t"}';
    expect(await signer(`aws_credential_process echo '${json}'`)).to.equal('printed t');
    expect(await failureOf(signer('aws_credential_process echo hush')))
      .to.include('not JSON')
      .and.not.include('hush');
    expect(await failureOf(signer('aws_credential_process false hush')))
      .to.include('false failed')
      .and.not.include('hush');
  });
});
