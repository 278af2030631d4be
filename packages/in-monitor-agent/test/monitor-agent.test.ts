import { checkContract, InputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { Flt, freePort, sendEvents, until } from '../../../test-support/index.js';
import { conditionOf } from '../src/browser/condition.js';
import { History } from '../src/browser/history.js';
import MonitorAgentInput from '../src/index.js';

describe('monitor_agent', () => {
  it('keeps the plugin contract', () => checkContract(InputDriver, MonitorAgentInput, 'port 0\ntag figures'));

  it('calls an output stuck whose queue stands still without an error', () => {
    const history = new History();
    const wordAt = (now, delivered) => {
      const stage: any = {
        key: 'a',
        entered: 9,
        delivered,
        filtered: 0,
        dropped: 0,
        buffer: { queuedChunks: 1, fill: 0 },
      };
      history.add({ now, stages: [stage], accounts: { dropped: {} } } as any);
      return conditionOf(stage, history, now).word;
    };
    expect([wordAt(0, 0), wordAt(29_000, 0), wordAt(31_000, 0), wordAt(32_000, 5)]).to.eql([
      'idle',
      'idle',
      'stuck',
      'idle',
    ]);
  });

  it('shows no parameters, retries or debug state unless told to, and emits from one worker', async () => {
    const port = await freePort();
    const flt = await Flt.start(`
      <system>\nworkers 2\n</system>
      <source>\n@type monitor_agent\nport ${port}\ntag figures\nemit_interval 0.1\n</source>
      <match figures>\n@type stdout\n</match>`);
    const plugins = await until('events from the monitor', async () => {
      const reply: any = await (await fetch(`http://127.0.0.1:${port}/api/plugins.json?debug=1&with_config=1`)).json();
      return reply.plugins.length === 4 && reply.plugins[0].emit_records >= 12 && reply.plugins;
    });
    expect(plugins[1]).to.include({ type: 'monitor_agent', worker_id: 1, emit_records: 0 });
    for (const plugin of plugins) expect(plugin).to.not.have.any.keys('config', 'retry', 'instance_variables');
    await flt.stop();
    expect(flt.stderr).to.include(`127.0.0.1:${port}`);
    expect(flt.events[0]).to.nested.include({ tag: 'figures', 'record.plugin_id': 'in_monitor_agent' });
  });

  it("serves Fluentd's API, with secrets masked on every route", async () => {
    const [port, forward, closed] = [await freePort(), await freePort(), await freePort()];
    const flt = await Flt.start(`
      <source>\n@type forward\n@id in\nbind 127.0.0.1\nport ${forward}\n</source>
      <source>
        @type monitor_agent\n@id monitor\nport ${port}\ninclude_config true\ninclude_retry true\ninclude_debug_info true
      </source>
      <filter **>\n@type grep\n@id grep\n<exclude>\nkey level\npattern /debug/\n</exclude>\n</filter>
      <match app.**>
        @type http
        @id api
        endpoint http://user:hunter2@127.0.0.1:${closed}/in?v=2&dd-api-key=hunter2
        headers {"x-key":"hunter2"}
        <buffer>\nflush_mode immediate\nflush_at_shutdown false\n</buffer>
      </match>
      <match **>\n@type null\n@id rest\n</match>`);
    const get = (path, options?) => fetch(`http://127.0.0.1:${port}${path}`, options);
    const text = async (path) => (await get(path)).text();
    const plugins = async (query = '') => JSON.parse(await text(`/api/plugins.json${query}`)).plugins;
    const ids = async (query) => (await plugins(query)).map((plugin) => plugin.plugin_id).join(' ');

    expect((await get('/health?strict')).status).to.equal(200);
    await sendEvents(forward, 'app.web', [{ level: 'info' }, { level: 'debug' }, { level: 'warn' }]);
    await until('a retry', async () => (await get('/health?strict')).status === 503);
    expect((await get('/health')).status).to.equal(200);

    const [input, , api, rest, grep] = await plugins();
    expect(input).to.include({ plugin_category: 'input', output_plugin: false, retry_count: null, emit_records: 3 });
    expect(grep).to.include({ plugin_category: 'filter', emit_records: 2 });
    expect(api).to.include({
      type: 'http',
      output_plugin: true,
      emit_records: 2,
      emit_count: 1,
      buffer_queue_length: 1,
    });
    expect(api.retry.start).to.match(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d \+0000$/);
    expect(api.config).to.include({ '@id': 'api' });
    expect(api.config.endpoint).to.equal(`http://xxxxxx@127.0.0.1:${closed}/in?v=xxxxxx&dd-api-key=xxxxxx`);
    expect(rest.retry).to.eql({});

    const queries = {
      '?tag=app.x': 'api',
      '?tag=x': 'rest',
      '?@id=grep': 'grep',
      '?id=none': '',
      '?%40type=null': 'rest',
    };
    for (const [query, found] of Object.entries(queries)) expect(await ids(query), query).to.equal(found);
    expect((await plugins('?id=api&with_ivars=accepted'))[0].instance_variables).to.eql({ accepted: 2 });
    expect(await text('/api/plugins?id=grep')).to.equal(
      'plugin_id:grep\tplugin_category:filter\ttype:grep\toutput_plugin:false\tretry_count:\temit_records:2\temit_size:0\n',
    );
    expect(JSON.parse(await text('/api/config.json'))).to.include({ pid: flt.pid, workers: 1 });
    expect((await get('/nothing')).status).to.equal(404);
    expect((await get('/', { method: 'POST' })).status).to.equal(405);
    for (const path of ['/api/plugins', '/api/plugins.json?debug=1', '/api/pipeline.json', '/health']) {
      expect(await text(path), path)
        .to.include('api')
        .and.not.include('hunter2');
    }
    await flt.stop();
  });
});
