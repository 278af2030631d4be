import {
  DiscardPolicy,
  JetStreamApiCodes,
  RetentionPolicy,
  StorageType,
  type JetStreamManager,
  type StreamConfig,
  type StreamInfo,
} from '@nats-io/jetstream';
import type { NatsConfig } from './params.js';
import { checkSubject, defaultSubjects } from './subjects.js';

const STREAM_NAME_IN_USE = 10058;

export type StreamSettings = Partial<StreamConfig> & { name: string };

export const hasCode = (error: unknown, code: number): boolean => (error as { code?: unknown }).code === code;

const nanoseconds = (seconds: number): number => Math.round(seconds * 1000) * 1e6;

/** What a missing stream is created with. `subject` is what the plugin itself needs it to take. */
export function streamSettings(config: NatsConfig, subject: string | undefined): StreamSettings {
  const usual = defaultSubjects(config.stream);
  const needed = subject === undefined || subject.startsWith(usual.slice(0, -1)) ? usual : subject;
  for (const each of config.stream_subjects ?? []) checkSubject(each, 'stream_subjects', { wildcards: true });
  const isQueue = config.retention === 'workqueue';
  return {
    name: config.stream,
    subjects: [...(config.stream_subjects ?? [needed])],
    storage: StorageType.File,
    num_replicas: config.replicas,
    retention: isQueue ? RetentionPolicy.Workqueue : RetentionPolicy.Limits,
    discard: isQueue ? DiscardPolicy.New : DiscardPolicy.Old,
    max_age: nanoseconds(config.max_age),
    max_bytes: config.max_bytes ?? -1,
    // The server refuses a window that is longer than messages live.
    duplicate_window: nanoseconds(Math.min(config.duplicate_window, config.max_age || Infinity)),
  };
}

/** Creates the stream if it is missing. One that exists is never changed. */
export async function ensureStream(manager: JetStreamManager, settings: StreamSettings): Promise<StreamInfo> {
  try {
    return await manager.streams.info(settings.name);
  } catch (error) {
    if (!hasCode(error, JetStreamApiCodes.StreamNotFound)) throw error;
  }
  try {
    return await manager.streams.add(settings);
  } catch (error) {
    // Another collector was quicker.
    if (!hasCode(error, STREAM_NAME_IN_USE)) throw error;
    return manager.streams.info(settings.name);
  }
}
