import { InputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { LOOPBACK, sendUdp } from '../../../test-support/index.js';
import SyslogInput from '../src/index.js';

const BSD = '<30>Mar  5 10:00:00 web1 cron[7]: old';
const IETF = '<30>1 2024-03-05T10:00:00Z web1 cron 7 - - new';

describe('in_syslog with the flat parameters', () => {
  it('needs only a tag, and would then listen on port 5140 of every address', async () => {
    const { config } = (await new InputDriver(SyslogInput).configure('tag s')).instance;
    expect(config).to.include({ port: 5140, bind: '0.0.0.0' });
    const refusal = await new InputDriver(SyslogInput).configure('').then(() => 'accepted', String);
    expect(refusal).to.include('needs the parameter tag');
  });

  for (const [settings, messages] of [
    ['message_format rfc3164', ['old', IETF.slice(4)]],
    ['message_format rfc5424', [BSD.slice(4), 'new']],
    ['message_format auto', ['old', 'new']],
    ['format syslog', ['old', 'new']],
    ['format none', [BSD.slice(4), IETF.slice(4)]],
  ] as const) {
    it(`with ${settings}, tags by the priority and keeps whole what it does not parse`, async () => {
      const driver = await new InputDriver(SyslogInput).configure(`tag s\nbind ${LOOPBACK}\nport 0\n${settings}`);
      await driver.run({ expectRecords: 2 }, () => sendUdp(driver.port, BSD, IETF));
      expect(driver.events.map(([tag, , { message }]) => [tag, message])).to.deep.equal(
        messages.map((message) => ['s.daemon.info', message]),
      );
    });
  }
});
