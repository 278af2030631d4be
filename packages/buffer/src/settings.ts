import { ConfigError, type Host, type Section } from '@flt/core';
import type { Chunking } from './chunking.js';
import type { BufferConfig } from './params.js';

const MEGABYTE = 2 ** 20;

/** `<buffer>` with the defaults that depend on its other values filled in. */
export interface Settings extends BufferConfig {
  readonly onDisk: boolean;
  readonly flush_mode: 'lazy' | 'interval' | 'immediate';
  readonly chunk_limit_size: number;
  readonly chunk_limit_records: number;
  readonly total_limit_size: number;
  readonly queued_chunks_limit_size: number;
  readonly flush_at_shutdown: boolean;
}

export function bufferOf(output: Section): Section | undefined {
  return output.sections.find(({ name }) => name === 'buffer');
}

export function resolveSettings(config: BufferConfig, chunking: Chunking, output: Section, host: Host): Settings {
  const onDisk = config['@type'] !== 'memory';
  const chunkLimit = config.chunk_limit_size ?? (onDisk ? 256 : 8) * MEGABYTE;
  const totalLimit = config.total_limit_size ?? (onDisk ? 65_536 : 512) * MEGABYTE;
  if (config.compress === 'zstd') host.log.warn('compress zstd in <buffer>: chunks are kept with gzip instead');
  const path = bufferOf(output)?.entries.get('path');
  if (!onDisk && path && !path.implied) {
    host.log.warn('path has no effect on a memory buffer. For a buffer on disk, add @type file');
  }
  if (!onDisk && config.flush_at_shutdown === false) {
    host.log.warn('flush_at_shutdown is false on a memory buffer, so a stop loses what it holds');
  }
  return {
    ...config,
    onDisk,
    flush_mode: flushMode(config, chunking, output, host),
    chunk_limit_size: chunkLimit,
    chunk_limit_records: config.chunk_limit_records ?? Infinity,
    total_limit_size: config.queue_limit_length ? config.queue_limit_length * chunkLimit : totalLimit,
    queued_chunks_limit_size: config.queued_chunks_limit_size ?? Math.max(1, config.flush_thread_count),
    flush_at_shutdown: config.flush_at_shutdown ?? !onDisk,
    file_permission: config.file_permission ?? host.system.filePermission,
    dir_permission: config.dir_permission ?? host.system.dirPermission,
  };
}

function flushMode(config: BufferConfig, chunking: Chunking, output: Section, host: Host): Settings['flush_mode'] {
  // In v0.12, a flush_interval outside <buffer> turned interval flushing on.
  const usual = chunking.timekey && output.get('flush_interval') === undefined ? 'lazy' : 'interval';
  const mode = config.flush_mode === 'default' ? usual : config.flush_mode;
  const interval = bufferOf(output)?.entries.get('flush_interval');
  if (mode === 'interval' || !interval || interval.implied) return mode;
  if (config.flush_mode !== 'default') {
    throw new ConfigError(`flush_interval cannot go with flush_mode ${mode}`, {
      place: interval.place,
      hint: 'Remove it, or write flush_mode interval.',
    });
  }
  host.log.warn('flush_interval has no effect with the chunk key time, unless you add flush_mode interval');
  return mode;
}
