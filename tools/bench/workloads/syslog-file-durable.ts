import {
  fluentBitConfiguration,
  fluentBitSyslogParts,
  fluentConfiguration,
  fluentSyslogSource,
} from '../configurations.js';
import type { Workload } from '../workload.js';
import syslogFile from './syslog-file.js';

export default {
  ...syslogFile,
  description: 'syslog-file through a file buffer (Fluent Bit: filesystem storage with checksums)',
  configurations(port) {
    const parts = fluentBitSyslogParts(port);
    return {
      fluent: fluentConfiguration({
        source: fluentSyslogSource(port),
        key: 'message',
        buffer: '@type file\n    path buffer',
      }),
      'fluent-bit': fluentBitConfiguration({
        ...parts,
        service: ['storage.path buffer', 'storage.checksum on'],
        input: [...parts.input, 'storage.type filesystem'],
      }),
    };
  },
} satisfies Workload;
