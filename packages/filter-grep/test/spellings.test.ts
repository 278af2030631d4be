import { FilterDriver } from '@flt/core/test';
import { expect } from 'chai';
import GrepFilter from '../src/index.js';

const RECORDS = [
  { file: '/srv/mail/new', size: 10 },
  { file: '/srv/mail/old', size: 0 },
  { file: '/srv/mailer', size: 10 },
  { file: '/srv/www', size: 0 },
];

/** The positions of the records that pass. */
async function kept(settings: string) {
  const driver = await new FilterDriver(GrepFilter).configure(settings);
  await driver.run(() => RECORDS.forEach((record, n) => driver.feed({ ...record, n })));
  return driver.filteredRecords.map(({ n }) => n);
}

const both = (kind: string) =>
  `<${kind}>\nkey file\npattern /\\/mail\\//\n</${kind}>\n<${kind}>\nkey size\npattern /^[1-9]/\n</${kind}>\n`;
const within = (group: string, rules: string) => `<${group}>\n${rules}</${group}>`;

describe('grep: ways to write a rule', () => {
  it('needs all regexps, bare, numbered or in <and>, and any one in <or>', async () => {
    expect(await kept(both('regexp'))).to.deep.equal([0]);
    expect(await kept('regexp1 file /mail/\nregexp20 size ^[1-9]')).to.deep.equal([0]);
    expect(await kept(within('and', both('regexp')))).to.deep.equal([0]);
    expect(await kept(within('or', both('regexp')))).to.deep.equal([0, 1, 2]);
  });

  it('drops on any exclude, bare, numbered or in <or>, and only on all in <and>', async () => {
    expect(await kept(both('exclude'))).to.deep.equal([3]);
    expect(await kept('exclude1 file /mail/\nexclude20 size ^[1-9]')).to.deep.equal([3]);
    expect(await kept(within('or', both('exclude')))).to.deep.equal([3]);
    expect(await kept(within('and', both('exclude')))).to.deep.equal([1, 2, 3]);
  });

  it('takes both slashes of a pattern as text when the first is escaped', async () => {
    expect(await kept('<regexp>\nkey file\npattern \\/mail/\n</regexp>')).to.deep.equal([0, 1]);
    expect(await kept('<regexp>\nkey file\npattern /mail/\n</regexp>')).to.deep.equal([0, 1, 2]);
  });
});
