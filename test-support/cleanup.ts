// A failed test must leave no process or folder behind, so whatever these helpers make is also undone here.
const pending = new Set<() => void>();

function cleanUp(): void {
  // Last first: a process ends before its folder goes.
  for (const undo of [...pending].reverse()) undo();
  pending.clear();
}

/** Runs `undo` when the tests or the process end. Returns a function that withdraws it. */
export function onCleanup(undo: () => void): () => void {
  if (!process.listeners('exit').includes(cleanUp)) process.on('exit', cleanUp);
  pending.add(undo);
  return () => pending.delete(undo);
}

export const mochaHooks = { afterAll: cleanUp };
