import { hostname } from 'node:os';
import { ConfigError, Input, param } from '@flt/core';

const LABEL_NAME = /^(?!__)[a-zA-Z_]\w*$/;
const PLACEHOLDER = /\$\{(hostname|worker_id)\}/g;

/** As in fluent-plugin-prometheus, these sources act on every `@type prometheus` of their process. */
const running = new Set<PrometheusMonitorInput>();

export function runningMonitor(type: string): PrometheusMonitorInput | undefined {
  return [...running].findLast((monitor) => monitor.host.type === type);
}

/** `prometheus_monitor`, `prometheus_output_monitor` and `prometheus_tail_monitor`. They only label their metrics. */
export class PrometheusMonitorInput extends Input.withParams({
  interval: param.time({ default: 5, doc: 'Has no effect: the figures are read at each scrape.' }),
  gauge_all: param.bool({ default: true, doc: 'False makes the totals among `fluentd_output_status_*` counters.' }),
  labels: param.rawSection({ doc: 'More labels. Their values may hold `${hostname}` and `${worker_id}`.' }),
}) {
  #labels: [name: string, template: string][] = [];

  override configure(): void {
    const section = this.config.labels;
    const machine = hostname();
    this.#labels = section.pairs().map(([name, value]) => {
      const place = section.placeOf(name);
      if (!LABEL_NAME.test(name))
        throw new ConfigError(`${name} is not a name that Prometheus allows for a label`, { place });
      if (/^\$[.[]/.test(value ?? '')) throw new ConfigError(`the label ${name} has no record to read from`, { place });
      if (value?.replace(PLACEHOLDER, '').includes('${')) {
        this.log.warn('a label has an unknown placeholder, which stays as written', { label: name });
      }
      return [name, (value ?? '').replaceAll('${hostname}', () => machine)];
    });
  }

  override start(): void {
    running.add(this);
  }

  override shutdown(): void {
    running.delete(this);
  }

  labelsFor(worker: number): Record<string, string> {
    return Object.fromEntries(this.#labels.map(([name, text]) => [name, text.replaceAll('${worker_id}', `${worker}`)]));
  }

  override describe(): string {
    return 'only adds its <labels>: @type prometheus already has these figures in /metrics';
  }

  override multiWorkersReady(): boolean {
    return true;
  }

  override zeroDowntimeRestartReady(): boolean {
    return true;
  }
}
