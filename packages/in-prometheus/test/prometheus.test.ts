import { hostname } from 'node:os';
import { checkContract, InputDriver } from '@flt/core/test';
import { expect } from 'chai';
import { Flt, forwardSource, freePort, sendEvents, until } from '../../../test-support/index.js';
import PrometheusInput, { PrometheusMonitorInput } from '../src/index.js';

const refusal = (Class, text) =>
  new InputDriver(Class).configure(text).then(
    () => 'accepted',
    (error) => error.message,
  );

describe('prometheus', () => {
  it('keeps the plugin contract', async () => {
    await checkContract(InputDriver, PrometheusInput, 'port 0');
    await checkContract(InputDriver, PrometheusMonitorInput, 'interval 10');
  });

  it('refuses what it could not serve', async () => {
    expect(await refusal(PrometheusInput, 'metrics_path stats')).to.include('must begin with /');
    expect(await refusal(PrometheusMonitorInput, '<labels>\nmy-host a\n</labels>')).to.include('my-host');
    expect(await refusal(PrometheusMonitorInput, '<labels>\nhost $.host\n</labels>')).to.include('no record');
  });

  it('compresses on request, and leaves out the accounts while a worker is missing', async () => {
    const accounts = { received: 1, delivered: 1, filtered: 0, buffered: 0, dropped: {} };
    const snapshot = () => ({ startedAt: 0, workers: { configured: 2, running: 1 }, plugins: [], accounts });
    const driver = await new InputDriver(PrometheusInput, { snapshot }).configure(
      'port 0\nmetrics_path /m\ncontent_encoding gzip',
    );
    await driver.run(async () => {
      const get = (path, options?) => fetch(`http://127.0.0.1:${driver.port}${path}`, options);
      const response = await get('/m');
      expect(response.headers.get('content-encoding')).to.equal('gzip');
      expect(await response.text())
        .to.include('flt_workers_running 1\n')
        .and.not.include('flt_events');
      expect((await get('/m', { headers: { 'accept-encoding': 'identity' } })).headers.has('content-encoding')).to.be
        .false;
      expect((await get('/metrics')).status).to.equal(404);
      expect((await get('/m', { method: 'POST' })).status).to.equal(405);
      expect(await (await get('/health')).json()).to.eql({ status: 'degraded', problems: ['1 of 2 workers answer'] });
      expect((await get('/health?strict')).status).to.equal(503);
    });
  });

  it("serves two workers' figures under the names and labels of Fluentd's dashboards", async () => {
    const [port, forward, closed] = [await freePort(), await freePort(), await freePort()];
    const flt = await Flt.start(`
      <system>\nworkers 2\n</system>
      ${forwardSource(forward)}
      <source>\n@type prometheus\nport ${port}\n</source>
      <source>\n@type prometheus_monitor\n</source>
      <source>
        @type prometheus_output_monitor
        gauge_all false
        <labels>\nhost \${hostname}-\${worker_id}\n</labels>
      </source>
      <match kept>\n@type null\n@id 'a "quoted" id'\n</match>
      <match stuck>
        @type http
        @id api
        endpoint http://user:hunter2@127.0.0.1:${closed}/
        <buffer>\nflush_mode immediate\nflush_at_shutdown false\n</buffer>
      </match>`);
    await sendEvents(forward, 'kept', [{}, {}, {}]);
    await sendEvents(forward, 'stuck', [{}, {}]);
    await sendEvents(forward, 'stray', [{}]);
    const text = await until('a retry', async () => {
      const metrics = await (await fetch(`http://127.0.0.1:${port}/aggregated_metrics`)).text();
      return /^flt_plugin_retrying.* 1$/m.test(metrics) && metrics.includes('flt_workers_running 2') && metrics;
    });
    const lines = text.split('\n');
    const valueOf = (series) => Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length));
    const overWorkers = (series) => valueOf(series(0)) + valueOf(series(1));
    const output = (name, id, type) => (worker) =>
      `fluentd_output_status_${name}{host="${hostname()}-${worker}",worker_id="${worker}",plugin_id="${id}",type="${type}"}`;
    expect(overWorkers(output('emit_records', 'a \\"quoted\\" id', 'null'))).to.equal(3);
    expect(overWorkers(output('retry_count', 'api', 'http'))).to.be.above(0);
    expect(overWorkers(output('retry_wait', 'api', 'http'))).to.be.above(0);
    const queue = (worker) =>
      `fluentd_status_buffer_queue_length{worker_id="${worker}",plugin_id="api",type="http",plugin_category="output"}`;
    expect(overWorkers(queue)).to.equal(1);
    expect(lines).to.include.members([
      '# TYPE fluentd_output_status_emit_records counter',
      '# TYPE fluentd_status_retry_count gauge',
      'flt_events_received_total 6',
      'flt_events_delivered_total 3',
      'flt_events_filtered_total 0',
      'flt_events_buffered 2',
      'flt_events_dropped_total{reason="no_match"} 1',
    ]);
    expect(text).to.not.include('hunter2');
    await flt.stop();
  });
});
