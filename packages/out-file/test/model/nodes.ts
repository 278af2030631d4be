// Files and folders that know which of their changes have been synced.

function resized(bytes: Buffer, size: number) {
  const copy = Buffer.alloc(size);
  bytes.copy(copy);
  return copy;
}

class Node {
  pending = [];

  constructor(
    readonly ino: number,
    public current,
    public synced = current,
  ) {}

  change(change) {
    this.current = this.apply(this.current, change);
    this.pending.push(change);
  }

  /** A sync covers only the changes made before it began. Returns what ends it. */
  beginSync() {
    const covered = new Set(this.pending);
    return () => {
      for (const change of this.pending) if (covered.has(change)) this.synced = this.apply(this.synced, change);
      this.pending = this.pending.filter((change) => !covered.has(change));
    };
  }

  /** `fate` gives what is left of each unsynced change, in any combination. */
  afterPowerCut(fate) {
    return this.pending.flatMap(fate).reduce((state, change) => this.apply(state, change), this.synced);
  }
}

/** A change is `{ size }` or `{ at, bytes }`. */
export class File extends Node {
  apply(content, { size, at, bytes }) {
    const next = resized(content, size ?? Math.max(content.length, at + bytes.length));
    bytes?.copy(next, at);
    return next;
  }
}

/** A change is `{ names: [[name, node]] }`. No node removes the name. */
export class Folder extends Node {
  apply(entries, { names }) {
    const next = new Map(entries);
    for (const [name, node] of names) {
      if (node) next.set(name, node);
      else next.delete(name);
    }
    return next;
  }
}

export class Link extends Node {}

/** What a crash may do to an unsynced change. */
export const FATES = {
  'nothing survives': () => () => [],
  'names survive, data does not': () => (change) => (change.names ? [change] : []),
  'anything may survive': (random) => (change) => {
    if (!change.bytes) return random.pick([[], [change]]);
    const { at, bytes } = change;
    const part = { at, bytes: bytes.subarray(0, random.below(bytes.length)) };
    const growth = { at: at + bytes.length, bytes: Buffer.alloc(0) };
    return random.pick([[], [change], [change], [part], [growth], [part, growth]]);
  },
};

/** A copy of the tree as the next boot finds it or, without a fate, as the next process does after a kill. */
export function survivorOf(node, fate, copies = new Map()) {
  if (copies.has(node)) return copies.get(node);
  const copyOf = (child) => child && survivorOf(child, fate, copies);
  const own = (state) => (node instanceof Folder ? new Map([...state].map(([n, c]) => [n, copyOf(c)])) : state);
  const copy = new node.constructor(node.ino, own(fate ? node.afterPowerCut(fate) : node.current));
  if (!fate) {
    copy.synced = own(node.synced);
    copy.pending = node.pending.map((change) =>
      change.names ? { names: change.names.map(([name, child]) => [name, copyOf(child)]) } : change,
    );
  }
  copies.set(node, copy);
  return copy;
}
