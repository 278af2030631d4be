import { hostname } from 'node:os';
import { fieldSetter, param, type ConfigOf, type EventRecord, type EventTime, type Host } from '@flt/core';
import { timeWritingParams } from './time/params.js';
import { createTimeFormatter } from './time/time-formatter.js';
import { narrowInteger } from './values.js';

export const injectParams = {
  hostname_key: param.string({ optional: true, doc: "The field for this machine's name." }),
  hostname: param.string({ optional: true, doc: "What to write there instead of this machine's name." }),
  worker_id_key: param.string({ optional: true, doc: "The field for the worker's number." }),
  tag_key: param.string({ optional: true, doc: 'The field for the tag.' }),
  time_key: param.string({ optional: true, doc: 'The field for the time.' }),
  time_type: param.enum(['float', 'unixtime', 'unixtime_millis', 'unixtime_micros', 'unixtime_nanos', 'string'], {
    default: 'float',
    doc: 'How the time is written. A float has microseconds.',
  }),
  ...timeWritingParams,
};

export type InjectConfig = ConfigOf<typeof injectParams>;
export type Injector = (tag: string, time: EventTime, record: EventRecord) => void;

/** Adds to a record, in place, what `<inject>` asks for. Undefined if that is nothing. */
export function createInjector(config: InjectConfig | undefined, host: Host): Injector | undefined {
  if (!config) return undefined;
  const { hostname_key: hostKey, worker_id_key: workerKey, tag_key: tagKey, time_key: timeKey } = config;
  if (config.time_format !== undefined && (timeKey === undefined || config.time_type !== 'string')) {
    host.log.warn('time_format has no effect in <inject> without time_key and time_type string');
  }
  if ((hostKey ?? workerKey ?? tagKey ?? timeKey) === undefined) return undefined;
  const machine = hostKey === undefined ? '' : (config.hostname ?? hostname());
  const valueOf = timeValue(config);
  const [setHost, setWorker, setTag, setTime] = [hostKey, workerKey, tagKey, timeKey].map((key) =>
    key === undefined ? undefined : fieldSetter(key),
  );
  return (tag, time, record) => {
    setHost?.(record, machine);
    setWorker?.(record, host.worker.id);
    setTag?.(record, tag);
    setTime?.(record, valueOf(time));
  };
}

function timeValue(config: InjectConfig): (time: EventTime) => string | number | bigint {
  const microseconds = (time: EventTime): number => time.seconds * 1e6 + Math.floor(time.nanoseconds / 1000);
  switch (config.time_type) {
    case 'string':
      return createTimeFormatter(config);
    case 'float':
      return (time) => microseconds(time) / 1e6;
    case 'unixtime':
      return (time) => time.seconds;
    case 'unixtime_millis':
      return (time) => time.seconds * 1000 + Math.floor(time.nanoseconds / 1e6);
    case 'unixtime_micros':
      return microseconds;
    case 'unixtime_nanos':
      return (time) => narrowInteger(BigInt(time.seconds) * 1_000_000_000n + BigInt(time.nanoseconds));
  }
}
