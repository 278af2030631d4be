import type { PluginSnapshot, Snapshot } from '@flt/core';
import { Counter, Gauge, Registry } from 'prom-client';
import { FAMILIES, type Metric } from './fluentd-metrics.js';
import { runningMonitor } from './monitor.js';

type Labels = Record<string, string>;
type Sample = readonly [value: number, labels?: Labels];

const PLUGIN_METRICS: readonly Metric[] = [
  ['received_total', 'Events that began at the plugin.', ({ counters }) => counters.received, true],
  ['accepted_total', 'Events that reached the filter or output.', ({ counters }) => counters.accepted, true],
  ['delivered_total', 'Events that the output delivered or passed on.', ({ counters }) => counters.delivered, true],
  ['filtered_total', 'Events that the filter removed.', ({ counters }) => counters.filtered, true],
  ['errors_total', 'Events that failed at the plugin.', ({ counters }) => counters.errors, true],
  ['buffered_events', "Events in the output's buffer.", ({ buffer }) => buffer?.events],
  ['buffer_full', '1 while the buffer takes no more.', ({ buffer }) => buffer && Number(buffer.isFull)],
  ['retrying', '1 while the destination is failing.', ({ buffer }) => buffer && Number(buffer.retry !== undefined)],
];

/** The metrics of one scrape. It is made afresh, so a plugin that a reload removed leaves no series behind. */
class Scrape {
  readonly registry = new Registry();

  constructor(private readonly snapshot: Snapshot) {}

  addFluentdMetrics(): void {
    for (const family of FAMILIES) {
      const monitor = runningMonitor(family.source);
      const plugins = this.snapshot.plugins.filter(family.covers);
      const labelsOf = (plugin: PluginSnapshot): Labels => ({
        ...monitor?.labelsFor(plugin.worker),
        ...this.#labelsOf(plugin),
        ...family.labels?.(plugin),
      });
      for (const [name, help, read, isTotal] of family.metrics) {
        const Kind = isTotal && monitor?.config.gauge_all === false ? Counter : Gauge;
        this.#add(Kind, family.prefix + name, help, samplesOf(plugins, read, labelsOf));
      }
    }
  }

  addPluginMetrics(): void {
    const { plugins } = this.snapshot;
    const labelsOf = (plugin: PluginSnapshot): Labels => ({ ...this.#labelsOf(plugin), plugin_category: plugin.kind });
    for (const [name, help, read, isTotal] of PLUGIN_METRICS) {
      this.#add(isTotal ? Counter : Gauge, `flt_plugin_${name}`, help, samplesOf(plugins, read, labelsOf));
    }
    const named = (totals: 'dropped' | 'occurrences', label: string): Sample[] =>
      plugins.flatMap((plugin) => byName(plugin.counters[totals], label, labelsOf(plugin)));
    this.#add(Counter, 'flt_plugin_dropped_total', 'Events lost at the plugin.', named('dropped', 'reason'));
    this.#add(Counter, 'flt_plugin_occurrences_total', 'Other things that it counts.', named('occurrences', 'name'));
  }

  addAccounts(): void {
    const { accounts, workers, startedAt } = this.snapshot;
    this.#add(Gauge, 'flt_start_time_seconds', 'When the collector started.', [[startedAt / 1000]]);
    this.#add(Gauge, 'flt_workers_configured', 'Workers that should run.', [[workers.configured]]);
    this.#add(Gauge, 'flt_workers_running', 'Workers that answered this scrape.', [[workers.running]]);
    // A sum that lacks a worker would look like a restart, and then like a burst.
    if (workers.running < workers.configured) return;
    this.#add(Counter, 'flt_events_received_total', 'Events that came in.', [[accounts.received]]);
    this.#add(Counter, 'flt_events_delivered_total', 'Events that outputs delivered.', [[accounts.delivered]]);
    this.#add(Counter, 'flt_events_filtered_total', 'Events that filters removed.', [[accounts.filtered]]);
    this.#add(Gauge, 'flt_events_buffered', 'Events that wait in buffers.', [[accounts.buffered]]);
    // One reason is always there, so that a sum over all reasons has a value.
    this.#add(
      Counter,
      'flt_events_dropped_total',
      'Events that were lost.',
      byName({ no_match: 0, ...accounts.dropped }, 'reason'),
    );
  }

  #labelsOf({ id, type, worker }: PluginSnapshot): Labels {
    return { ...(this.snapshot.workers.configured > 1 && { worker_id: String(worker) }), plugin_id: id, type };
  }

  #add(Kind: typeof Counter | typeof Gauge, name: string, help: string, samples: readonly Sample[]): void {
    if (!samples.length) return;
    const metric = new Kind({ name, help, labelNames: Object.keys(samples[0]![1] ?? {}), registers: [this.registry] });
    for (const [value, labels = {}] of samples) metric.inc(labels, Math.max(0, value));
  }
}

function samplesOf(
  plugins: readonly PluginSnapshot[],
  read: Metric[2],
  labelsOf: (plugin: PluginSnapshot) => Labels,
): Sample[] {
  return plugins.flatMap((plugin): Sample[] => {
    const value = read(plugin);
    return value === undefined ? [] : [[value, labelsOf(plugin)]];
  });
}

function byName(totals: Readonly<Record<string, number>>, label: string, labels?: Labels): Sample[] {
  return Object.entries(totals).map(([name, value]) => [value, { ...labels, [label]: name }]);
}

export function createRegistry(snapshot: Snapshot): Registry {
  const scrape = new Scrape(snapshot);
  scrape.addFluentdMetrics();
  scrape.addPluginMetrics();
  scrape.addAccounts();
  return scrape.registry;
}
