import { retrySavedChunk, type SavedChunk } from '@flt/buffer';
import { messageOf } from '@flt/core';
import { plural, print, remark } from '../common/terminal.js';
import { idOf } from './select.js';

export function retry(chunks: readonly SavedChunk[], folder: string, areNamed: boolean): number {
  const counts = { moved: 0, waiting: 0, failed: 0 };
  for (const saved of chunks) {
    try {
      if (saved.state === 'retry') counts.waiting++;
      else if (saved.state === 'backup') {
        retrySavedChunk(saved);
        counts.moved++;
      } else if (!saved.chunk) throw new Error(`its state is "${saved.state}"`);
      else if (areNamed) throw new Error('it is still in its buffer, and not in a backup folder');
    } catch (error) {
      remark(`cannot hand back ${idOf(saved)}: ${messageOf(error)}`);
      counts.failed++;
    }
  }
  if (counts.moved) print([`Handed back ${plural(counts.moved, 'chunk')}.`]);
  if (counts.waiting) print([`Handed back earlier and not yet delivered: ${plural(counts.waiting, 'chunk')}.`]);
  if (counts.moved || counts.waiting) {
    print(['The collector picks them up within five seconds, at SIGUSR1 or at its next start.']);
  } else if (!counts.failed) throw new Error(`there is no chunk in a backup folder in ${folder}`);
  return counts.failed ? 1 : 0;
}
