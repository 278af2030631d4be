import { sliceAround, type Chunking } from './chunking.js';
import type { Settings } from './settings.js';
import type { ChunkHeader } from './store/stored-chunk.js';

/** A chunk whose slice is already over waits this long, so that late events do not each get a file. */
const GATHER_MS = 1000;

/** When a chunk that is not yet full is queued, in Unix milliseconds. */
export function dueTime({ createdAt, keys }: ChunkHeader, settings: Settings, { timekey, zone }: Chunking): number {
  if (settings.flush_mode === 'immediate') return 0;
  const byAge = settings.flush_mode === 'interval' ? createdAt + settings.flush_interval * 1000 : Infinity;
  if (!timekey) return byAge;
  const bySlice = (sliceAround(keys.time ?? 0, timekey, zone).end + settings.timekey_wait) * 1000;
  return Math.min(byAge, Math.max(bySlice, createdAt + GATHER_MS));
}

// prettier-ignore
const UNITS = [[86_400, 'd'], [3600, 'h'], [60, 'm']] as const;

function showDuration(seconds: number): string {
  const [size, unit] = UNITS.find(([length]) => seconds >= length && seconds % length === 0) ?? [1, 's'];
  return `${seconds / size}${unit}`;
}

export function describeSchedule(settings: Settings, { timekey }: Chunking): string {
  if (settings.flush_thread_count === 0) return 'never (flush_thread_count is 0)';
  if (settings.flush_mode === 'immediate') return 'at once';
  if (settings.flush_mode === 'interval') return `every ${showDuration(settings.flush_interval)}`;
  if (!timekey) return 'only when a chunk is full';
  const slice = `only ${showDuration(settings.timekey_wait)} after each ${showDuration(timekey)} time slice ends`;
  return timekey < 3600 ? slice : `${slice} (for sooner, set flush_mode interval in <buffer>)`;
}
