import { fluentConfiguration, fluentSyslogSource } from '../configurations.js';
import { tcpFeedOver } from '../feeds.js';
import type { Workload } from '../workload.js';
import syslogFile from './syslog-file.js';

export const withWorkers = (workers: number): Omit<Workload, 'description'> => ({
  ...syslogFile,
  // The port opens with the first worker, which would get every connection.
  feed: { ...tcpFeedOver(4), readyWhen: 'flt is running' },
  fltOnly: true,
  configurations(port) {
    const sections = `<system>\n  workers ${workers}\n</system>`;
    return { fluent: fluentConfiguration({ source: fluentSyslogSource(port), key: 'message', sections }) };
  },
});

export default { ...withWorkers(1), description: 'syslog-file over four connections' } satisfies Workload;
