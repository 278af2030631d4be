import type { Position } from './position-file.js';

/** The positions of files that are not open: those of the last run, and those of files that may be opened again. */
export class RestingPositions {
  readonly #byInode = new Map<bigint, Set<Position>>();

  constructor(private readonly followsInodes: boolean) {}

  all(): Position[] {
    return [...this.#byInode.values()].flatMap((positions) => [...positions]);
  }

  add(position: Position): void {
    this.#byInode.set(position.inode, (this.#byInode.get(position.inode) ?? new Set<Position>()).add(position));
  }

  find(path: string, inode: bigint): Position | undefined {
    const positions = [...(this.#byInode.get(inode) ?? [])];
    return positions.find((position) => position.path === path) ?? (this.followsInodes ? positions.at(-1) : undefined);
  }

  delete(position: Position): void {
    const positions = this.#byInode.get(position.inode);
    positions?.delete(position);
    if (positions?.size === 0) this.#byInode.delete(position.inode);
  }
}
