import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Flt, FLT_COMMAND, listFiles, tempFolder, writeFiles } from '../../../test-support/index.js';

const NULL = '<match **>\n@type null\n</match>\n';
/** Sets the collector's clock to the time in the file `now`. */
const CLOCK = `import fs from 'node:fs'; Date.now = () => Date.parse(fs.readFileSync('now', 'utf8'));`;

function spawn(age, now, folder = tempFolder()) {
  const [node, launcher] = FLT_COMMAND;
  return Flt.spawn(NULL, {
    folder,
    command: [node, '--import', './clock.mjs', launcher],
    args: ['-o', 'logs/flt.log', '--log-rotate-age', age],
    files: { 'clock.mjs': CLOCK, now },
    env: { TZ: 'Asia/Tokyo' },
  });
}

function setClock({ folder }, now) {
  writeFiles(folder, { next: now });
  fs.renameSync(path.join(folder, 'next'), path.join(folder, 'now'));
}

const logged = (flt, text) => flt.until(text, () => flt.lines('logs').some((line) => line.includes(text)));

/** The lines of each log file, without their times, levels and fields. */
function messagesOf(flt) {
  const messagesIn = (name) => flt.lines(`logs/${name}`).map((line) => line.replace(/^.*?\]: | \w+=.*/g, ''));
  return Object.fromEntries(listFiles(path.join(flt.folder, 'logs')).map((name) => [name, messagesIn(name)]));
}

describe("the rotation of flt's own log by time", () => {
  for (const [age, start, last, next, ending] of [
    ['daily', '2024-03-05T00:00:00', '2024-03-05T23:59:59', '2024-03-06T00:00:00', '20240305'],
    ['weekly', '2024-12-30T00:00:00', '2025-01-05T23:59:59', '2025-01-06T00:00:00', '2025-W01'],
    ['monthly', '2024-02-01T00:00:00', '2024-02-29T23:59:59', '2024-03-01T00:00:00', '202402'],
  ]) {
    it(`begins a new file ${age}, by the local time`, async () => {
      const flt = spawn(age, `${start}+09:00`);
      await logged(flt, 'flt is running');
      // A reload that fails logs without opening the file anew.
      writeFiles(flt.folder, { 'fluent.conf': '<match>' });
      setClock(flt, `${last}+09:00`);
      flt.signal('SIGHUP');
      await logged(flt, 'the reload failed');
      setClock(flt, `${next}+09:00`);
      expect(await flt.stop()).to.equal(0);

      const { [`flt.log.${ending}`]: old, ...others } = messagesOf(flt);
      expect(old).to.include.members(['flt is running', 'reloading the configuration']);
      expect(others).to.deep.equal({ 'flt.log': ['stopping', 'flt has stopped'] });
    });
  }

  for (const [what, now, expected] of [
    ['goes on with a file of the same day', '2024-03-05T23:00+09:00', 'flt.log'],
    ['names a file of an earlier run by the day of its last line', '2024-03-08T10:00+09:00', 'flt.log.20240305'],
  ]) {
    it(what, async () => {
      const folder = tempFolder();
      const written = new Date('2024-03-05T01:00+09:00');
      writeFiles(folder, { 'logs/flt.log': 'earlier\n' });
      fs.utimesSync(path.join(folder, 'logs/flt.log'), written, written);
      const flt = spawn('daily', now, folder);
      await logged(flt, 'flt is running');
      await flt.stop();
      expect(messagesOf(flt)[expected][0]).to.equal('earlier');
      expect(messagesOf(flt)['flt.log']).to.include('flt is running');
    });
  }
});
