import dgram from 'node:dgram';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { expect } from 'chai';
import { LOOPBACK, onCleanup, until } from '../../../test-support/index.js';

const MAX_MESSAGES = 120_000;

export const configuration = (port, { tag = 'sys', system = '' } = {}) => `
<system>
  ${system}
</system>
${['udp', 'tcp'].map((protocol) => `<source>\n@type syslog\nbind 127.0.0.1\nport ${port}\ntag ${tag}\nprotocol_type ${protocol}\n</source>`).join('\n')}
<match **>
  @type file
  path out/events
  append true
  <buffer []>
    path buffer
    flush_interval 0.1
  </buffer>
</match>`;

export const rewrite = (flt, text) => fs.writeFileSync(path.join(flt.folder, 'fluent.conf'), text);

/** Numbered messages at 1,000 a second. Over TCP each write ends in the middle of a message. */
export function startTraffic(protocol, port) {
  const socket = protocol === 'udp' ? dgram.createSocket('udp4') : net.connect({ port, host: LOOPBACK, noDelay: true });
  const started = Date.now();
  let sent = 0;
  let rest = '';
  const timer = setInterval(() => {
    // A sender that was itself held up does not make up for it in one burst.
    for (const until = Math.min(Date.now() - started, sent + 20, MAX_MESSAGES); sent < until; sent++) {
      const message = `<14>Jun 10 09:00:00 host app: ${protocol}-${sent}`;
      if (protocol === 'udp') socket.send(message, port, LOOPBACK);
      else socket.write(rest + message.slice(0, 20));
      rest = `${message.slice(20)}\n`;
    }
  }, 5);
  const forget = onCleanup(() => clearInterval(timer));
  return {
    get sent() {
      return sent;
    },
    /** Stops, and checks that each message is in the output exactly once. */
    async expectAllIn(flt) {
      clearInterval(timer);
      forget();
      if (protocol === 'tcp') socket.end(rest);
      const numbers = () =>
        flt.lines('out').flatMap((line) => new RegExp(`"message":"${protocol}-(\\d+)"`).exec(line)?.[1] ?? []);
      await until(`${sent} messages over ${protocol}`, () => numbers().length >= sent).finally(
        () => protocol === 'udp' && socket.close(),
      );
      expect(
        numbers()
          .map(Number)
          .sort((a, b) => a - b),
      ).to.eql(Array.from({ length: sent }, (_, n) => n));
    },
  };
}

export function isAlive(pid) {
  try {
    return !/\) [ZX]/.test(fs.readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}
