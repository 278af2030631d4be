import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const CHECK_MS = 2000;
const GROWTH_BYTES = 2 * 2 ** 20;
/** Up to this, a full collection takes some ten milliseconds. A larger heap is left to V8. */
const SMALL_HEAP_BYTES = 32 * 2 ** 20;

/** V8 lets dead buffers pile up for minutes while its heap is small, which would add a quarter to the peak. */
function collectWhenGrown(): void {
  let collect: (() => void) | undefined;
  let floor = 0;
  const inUse = (): { heap: number; all: number } => {
    const { used_heap_size: heap, external_memory: external } = getHeapStatistics();
    return { heap, all: heap + external };
  };
  setInterval(() => {
    const { heap, all } = inUse();
    floor = Math.min(floor || all, all);
    if (all < floor + GROWTH_BYTES || heap > SMALL_HEAP_BYTES) return;
    if (!collect) setFlagsFromString('--expose-gc');
    collect ??= runInNewContext('gc') as () => void;
    collect();
    floor = inUse().all;
  }, CHECK_MS).unref();
}

let isTuned = false;

/** Call it after the start, because changing a flag makes Node load its own modules more slowly. */
export function tuneV8(): void {
  const version = parseInt(process.versions.v8);
  // Up to this version, V8 is known to have these flags.
  if (isTuned || version > 13) return;
  isTuned = true;
  // Young garbage is collected early, between two reads, when almost nothing is alive. That costs less than collecting
  // in the middle of a read, and most of the young space is never touched.
  setFlagsFromString('--minor-gc-task-trigger=20');
  setFlagsFromString('--no-parallel-scavenge');
  collectWhenGrown();
  if (version > 11) return;
  // Node 20 optimises so eagerly that code which runs once for each read costs more to compile than to run.
  setFlagsFromString('--interrupt-budget=250000');
  setFlagsFromString('--max-bytecode-size-for-early-opt=0');
}
