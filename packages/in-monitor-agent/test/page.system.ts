import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { chromium } from 'playwright-core';
import { Flt, forwardSource, freePort, sendEvents, until } from '../../../test-support/index.js';

const MARKUP = '<img/src=x/onerror=document.title=1>';

describe('the monitor page', function () {
  this.timeout(120_000);
  let browser, page, flt, forward, complaints, requested;

  before(async () => {
    const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
    browser = await chromium.launch({ executablePath });
    const [port, closed] = [await freePort(), await freePort()];
    forward = await freePort();
    const many = Array.from({ length: 200 }, (_, n) => `<match team${n}.**>\n@type null\n@id team_${n}\n</match>`);
    const thrower = `
      import { Output } from '${new URL('../../core/dist/index.js', import.meta.url).href}';
      export default class extends Output { process(tag) { throw new Error('cannot take ' + tag); } }`;
    const config = `
      ${forwardSource(forward)}
      <source>\n@type monitor_agent\nport ${port}\n</source>
      ${many.join('\n')}
      <match app>\n@type relabel\n@label @APP\n</match>
      <match **>\n@type thrower\n@id '${MARKUP}'\n</match>
      <label @APP>
        <match **>
          @type http
          @id search
          endpoint http://127.0.0.1:${closed}/
          <buffer>\nflush_mode immediate\nretry_type periodic\nretry_wait 0.1\nflush_at_shutdown false\n</buffer>
        </match>
      </label>`;
    flt = await Flt.start(config, { files: { 'plugins/out_thrower.mjs': thrower }, args: ['-p', 'plugins'] });
    page = await browser.newPage();
    [complaints, requested] = [[], new Set()];
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (message) => complaints.push(message.text()));
    page.on('request', (request) => requested.add(new URL(request.url()).pathname));
    const response = await page.goto(`http://127.0.0.1:${port}/`);
    expect(response.headers()['content-security-policy']).to.include("default-src 'none'").and.not.include('unsafe');
  });

  after(() => browser?.close());

  const rows = () => page.locator('.rules > li').count();

  it('draws every label and match, with live rates', async () => {
    await until('a healthy title', async () => (await page.title()) === 'flt: healthy');
    expect(await page.locator('.label').allTextContents()).to.eql(['@ROOT', '@APP']);
    expect(await rows()).to.equal(203);
    await sendEvents(forward, 'team7.web', Array(50).fill({}));
    await page.locator('.output.ok', { hasText: 'team_7' }).waitFor();
    expect(await page.textContent('#delivered b')).to.equal('50');
  });

  it('puts a stuck output on the first screen, however far down it is', async () => {
    await sendEvents(forward, 'app', [{}, {}]);
    const alert = page.locator('#alerts a', { hasText: 'stuck' });
    expect(await alert.textContent())
      .to.include('search')
      .and.include('2 events waiting')
      .and.include('ECONNREFUSED');
    expect((await alert.boundingBox()).y).to.be.below(400);
    expect(await page.title()).to.equal('flt: 1 stuck');
  });

  it('narrows the rows, and keeps an opened row through refreshes', async () => {
    await page.fill('#search', 'team19');
    expect(await rows()).to.equal(11);
    await page.fill('#search', '');
    await page.check('#only-problems');
    expect(await rows()).to.equal(1);
    await page.click('.output summary .name');
    await page.uncheck('#only-problems');
    await sendEvents(forward, 'app', [{}]);
    await page.locator('details[open] dd', { hasText: '3, with' }).waitFor();
  });

  it('shows ids, tags and errors as text, and loads nothing else', async () => {
    sendEvents(forward, MARKUP, [{}], { seconds: 1 }).catch(() => {});
    await page.locator('.rules .error', { hasText: `cannot take ${MARKUP}` }).waitFor();
    expect(await page.locator('img').count()).to.equal(0);
    expect(complaints).to.eql([]);
    expect([...requested]).to.have.members(['/', '/api/pipeline.json']);
  });

  it('follows the light or dark setting', async () => {
    const background = async (colorScheme) => {
      await page.emulateMedia({ colorScheme });
      return page
        .locator('body')
        .evaluate((body) => body.ownerDocument.defaultView.getComputedStyle(body).backgroundColor);
    };
    expect(await background('dark')).to.not.equal(await background('light'));
  });

  it('says so when the collector has gone', async () => {
    await flt.stop();
    await until('the title to change', async () => (await page.title()) === 'flt: not answering');
    expect(await page.locator('.stale .rules > li').count()).to.equal(203);
  });
});
