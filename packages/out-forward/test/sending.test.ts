import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import tls from 'node:tls';
import { expect } from 'chai';
import { BufferedOutput } from '@flt/buffer';
import { EventTime, PermanentError } from '@flt/core';
import { OutputDriver, checkContract } from '@flt/core/test';
import { encodeMsgpack } from '@flt/formats';
import { freePort, makeCertificates } from '../../../test-support/index.js';
import ForwardOutput from '../src/index.js';
import { acknowledge, server, startInput, startOutput, startRecorder, stopAll } from './peers.js';

const ACKS = 'require_ack_response true\nheartbeat_type none\n';
const security = (name, key, more = '') =>
  `<security>\nself_hostname ${name}\nshared_key ${key}\n${more}\n</security>\n`;

describe('out-forward', () => {
  afterEach(stopAll);

  it('keeps the plugin contract', async () => {
    await checkContract(OutputDriver, ForwardOutput, `heartbeat_interval 0.001\n${server(await freePort())}`);
  });

  it('stores and sends entries as Fluentd does', async () => {
    const recorder = await startRecorder();
    const output = await startOutput(server(recorder.port));
    void output.feed('a', new EventTime(1, 2), { n: 3 });
    await output.flush();
    const entry = '92d700000000010000000281a16e03';
    expect(output.written[0].bytes.toString('hex')).to.equal(entry);
    const options = encodeMsgpack({ size: 1, compressed: 'text' }).toString('hex');
    expect(recorder.frames[0].toString('hex')).to.equal(`93a161db0000000f${entry}${options}`);
  });

  for (const [compress, stored] of [
    ['text', 'text'],
    ['gzip', 'text'],
    ['zstd', 'text'],
    ['text', 'gzip'],
    ['gzip', 'gzip'],
  ]) {
    it(`splits a large chunk, sending ${compress} from a ${stored} buffer`, async () => {
      const input = await startInput('chunk_size_limit 8193k\ndeny_keepalive true');
      const text = `${ACKS}compress ${compress}\n${server(input.port)}`;
      const output = await startOutput(text, `compress ${stored}\nchunk_limit_size 64m`);
      const records = Array.from({ length: 24 }, (_, n) => ({ n, noise: randomBytes(360_000).toString('base64') }));
      await output.deliver(...records);
      expect(output.written).to.have.length(1);
      expect(input.records).to.deep.equal(records);
    });
  }

  it('sends the members of a gzip buffer as they are stored', async () => {
    const recorder = await startRecorder(acknowledge);
    const output = await startOutput(`${ACKS}compress gzip\n${server(recorder.port)}`, 'compress gzip');
    const { instance } = output;
    const write = instance.write;
    const stored = [];
    instance.write = async (chunk, signal) => {
      for await (const block of chunk.storedStream()) stored.push(block);
      await write(chunk, signal);
    };
    await output.feed({ n: 1 });
    await output.feed({ n: 2 });
    await output.flush();
    expect(stored[0].toString('hex', 0, 2)).to.equal('1f8b');
    expect(recorder.frames[0].includes(Buffer.concat(stored))).to.equal(true);
  });

  it('sends an event that no receiver would take to @ERROR, and the next one whole', async () => {
    const input = await startInput();
    const output = await startOutput(ACKS + server(input.port));
    const cyclic = {};
    cyclic.self = cyclic;
    await output.deliver(cyclic, { list: Array(4_000_001).fill(0) }, { n: 1 });
    expect(output.errorEvents).to.have.length(2);
    expect(input.records).to.deep.equal([{ n: 1 }]);
  });

  for (const [what, answer, reason] of [
    ['closes', (socket) => socket.end(), 'closed the connection'],
    ['is silent', () => {}, 'waited 1 s for the acknowledgement'],
    ['acknowledges another chunk', (socket) => acknowledge(socket, [0, 0, { chunk: 'x' }]), 'was not sent'],
  ]) {
    it(`keeps a chunk when the server ${what}, and sends the same frame again`, async () => {
      let attempts = 0;
      const recorder = await startRecorder((...frame) => (attempts++ === 0 ? answer : acknowledge)(...frame));
      const output = await startOutput(`${ACKS}ack_response_timeout 1\n${server(recorder.port)}`);
      await output.deliver({ n: 1 });
      expect(output.written).to.have.length(0);
      expect(output.writeErrors[0].message).to.include(reason);
      await output.flush();
      expect(output.written).to.have.length(1);
      expect(recorder.frames[1]).to.deep.equal(recorder.frames[0]);
    });
  }

  it('gives up on a server that does not read', async () => {
    const recorder = await startRecorder((socket, frame) => {
      acknowledge(socket, frame);
      socket.pause();
    });
    const output = await startOutput(
      `${ACKS}keepalive true\nsend_timeout 0.5\n${server(recorder.port)}`,
      'chunk_limit_size 64m',
    );
    await output.deliver({ n: 1 });
    await output.deliver({ text: 'x'.repeat(50_000_000) });
    expect(output.writeErrors[0].message).to.include('waited 0.5 s for the server to read');
  });

  it('keeps a connection alive, and replaces one that the server dropped', async () => {
    const recorder = await startRecorder((socket, frame) =>
      recorder.frames.length === 3 ? socket.resetAndDestroy() : acknowledge(socket, frame),
    );
    const output = await startOutput(`${ACKS}keepalive true\n${server(recorder.port)}`);
    for (const n of [1, 2, 3, 4]) await output.deliver({ n });
    expect([output.written.length, output.writeErrors.length, recorder.sockets.length]).to.deep.equal([4, 0, 2]);
  });

  it('closes a kept connection at keepalive_timeout', async () => {
    const recorder = await startRecorder(acknowledge);
    const text = `${ACKS}keepalive true\nkeepalive_timeout 0.2\nheartbeat_interval 0.02\n${server(recorder.port)}`;
    const output = await startOutput(text);
    await output.deliver({ n: 1 });
    await output.waitFor(() => recorder.sockets[0].destroyed);
  });

  const login = 'user_auth true\n<user>\nusername mara\npassword pw\n</user>';
  for (const [what, own, more, reason] of [
    ['the key and the login', security('edge', 'other'), 'shared_key key\nusername mara\npassword pw', undefined],
    ['a wrong key', security('edge', 'wrong'), 'username mara\npassword pw', 'shared_key mismatch'],
    ['a wrong password', security('edge', 'key'), 'username mara\npassword no', 'username/password mismatch'],
    ["the server's own name", security('hub', 'key'), 'username mara\npassword pw', 'same self_hostname'],
    ['no <security>', '', '', 'add <security>'],
  ]) {
    it(`${reason ? 'keeps' : 'delivers'} a chunk with ${what}, also without acknowledgements`, async () => {
      const input = await startInput(security('hub', 'key', login));
      const output = await startOutput(own + server(input.port, more));
      await output.deliver({ n: 1 });
      if (reason) expect(output.writeErrors[0].message).to.include(reason);
      else await input.waitFor(() => input.records.length === 1);
      expect([output.written.length, input.records.length]).to.deep.equal(reason ? [0, 0] : [1, 1]);
    });
  }

  it('verifies certificates in both directions', async () => {
    const { ca, server: own, client } = await makeCertificates();
    const input = await startInput(
      `<transport tls>\ncert_path ${own.certPath}\nprivate_key_path ${own.keyPath}\nca_path ${ca.certPath}\nclient_cert_auth true\n</transport>`,
    );
    const identity = `tls_client_cert_path ${client.certPath}\ntls_client_private_key_path ${client.keyPath}\n`;
    const trust = `tls_cert_path ${ca.certPath}\n`;
    const outcome = async (text, name = '') => {
      const output = await startOutput(`${ACKS}transport tls\n${text}${server(input.port, name)}`);
      await output.deliver({});
      return output.writeErrors[0]?.message ?? 'delivered';
    };
    expect(await outcome(identity + trust)).to.equal('delivered');
    expect(await outcome(`${identity + trust}tls_version TLSv1_2\n`, 'name localhost')).to.equal('delivered');
    expect(await outcome(identity + trust, 'name other.test')).to.include('other.test');
    expect(await outcome(`${identity + trust}tls_verify_hostname false\n`, 'name other.test')).to.equal('delivered');
    expect(await outcome(`${identity}tls_allow_self_signed_cert true\n`)).to.include('certificate');
    expect(await outcome(`${identity}tls_insecure_mode true\n`)).to.equal('delivered');
    expect(await outcome(trust)).to.include('no nodes');
    expect(input.events).to.have.length(4);
  });

  it('keeps a chunk after a TLS alert, also without acknowledgements', async () => {
    const { ca, server: own } = await makeCertificates();
    const listener = tls
      .createServer({ ...own, ca: ca.cert, requestCert: true })
      .listen(0, '127.0.0.1')
      .unref();
    await once(listener, 'listening');
    const output = await startOutput(`transport tls\ntls_cert_path ${ca.certPath}\n${server(listener.address().port)}`);
    await output.deliver({});
    listener.close();
    expect([output.written.length, output.writeErrors.length]).to.deep.equal([0, 1]);
  });

  it("takes another output's events as its secondary, but not its formatted text", async () => {
    class Refusing extends BufferedOutput {
      write() {
        throw new PermanentError('no');
      }
    }
    class RefusingText extends Refusing {
      format() {
        return 'text\n';
      }
    }
    const input = await startInput();
    const text = `<buffer tag>\ndisable_chunk_backup true\n</buffer>\n<secondary>\n@type forward\n${ACKS}${server(input.port)}</secondary>`;
    let logs;
    for (const Primary of [Refusing, RefusingText]) {
      const driver = await new OutputDriver(Primary, { plugins: { out: { forward: ForwardOutput } } }).configure(text);
      await driver.run(() => driver.feed('app', 5, { n: 1 }));
      logs = driver.logs.join('\n');
    }
    expect(input.events).to.deep.equal([['app', new EventTime(5), { n: 1 }]]);
    expect(logs).to.include('does not hold Forward entries');
  });

  for (const [text, reason] of [
    ['', 'at least one <server>'],
    [`${server(1)}<buffer []>\n</buffer>`, "'tag'"],
    [`${server(1)}transport tls\ntls_cert_path /no/such.pem`, '/no/such.pem'],
    [`${server(1)}dns_round_robin true\nheartbeat_type udp`, 'heartbeat_type'],
  ]) {
    it(`refuses a configuration, naming ${reason}`, async () => {
      const error = await new OutputDriver(ForwardOutput).configure(text).catch((error) => error);
      expect(error.message).to.include(reason);
    });
  }
});
