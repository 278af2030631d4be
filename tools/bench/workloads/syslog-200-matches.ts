import { fluentConfiguration, fluentSyslogSource, otherMatches } from '../configurations.js';
import type { Workload } from '../workload.js';
import syslogFile from './syslog-file.js';

export default {
  ...syslogFile,
  description: 'syslog-file with 200 <match> sections before the one that takes the events',
  configurations: (port) => ({
    fluent: fluentConfiguration({ source: fluentSyslogSource(port), key: 'message', sections: otherMatches() }),
  }),
} satisfies Workload;
