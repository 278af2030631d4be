import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { Child, Flt, freePort, sendTcp } from '../../../test-support/index.js';

const pathOf = (name: string) => fileURLToPath(new URL(`../${name}`, import.meta.url));

describe('the example s3-round-trip', () => {
  it('brings each event from syslog through S3 and SQS into the file, once', async function () {
    this.timeout(90_000);
    const [syslogPort, awsPort] = [await freePort(), await freePort()];
    const aws = new Child([process.execPath, '--import', 'tsx/esm', pathOf('local-aws.ts'), String(awsPort)]);
    await aws.logged('new-objects are at');
    const text = fs
      .readFileSync(pathOf('fluent.conf'), 'utf8')
      .replace(/5140|4566/g, (port) => String(port === '5140' ? syslogPort : awsPort));
    const flt = await Flt.start(text);

    // Three time slices, and then more for the same ones.
    const messages = Array.from({ length: 3000 }, (_, n) => `größe "${n}"`);
    const lines = messages.map((message, n) => `<14>Jan  1 0${n % 3}:00:00 web shop[7]: ${message}\n`);
    for (const end of [1500, 3000]) {
      await sendTcp(syslogPort, lines.slice(end - 1500, end).join(''));
      await flt.until(`${end} restored events`, () => flt.lines('log/restored').length >= end);
    }
    expect(await flt.stop()).to.equal(0);
    await aws.stop();

    const restored = flt.lines('log/restored').map((line) => line.split('\t'));
    const records = restored.map(([, , json]) => JSON.parse(json));
    expect(records.map(({ message }) => message).sort()).to.deep.equal(messages.sort());
    expect(new Set(restored.map(([time]) => time.slice(5, 19)))).to.have.all.keys(
      [0, 1, 2].map((hour) => `01-01T0${hour}:00:00`),
    );
    expect(new Set(records.map(({ s3_key }) => s3_key)).size).to.be.at.least(6);
    expect(flt.stderr).not.to.match(/\[(warn|error)\]/);
  });
});
