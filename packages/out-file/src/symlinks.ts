import fs from 'node:fs';
import path from 'node:path';
import { makeFolderSync, type ChunkFile, type ChunkName } from '@flt/buffer';

/** Keeps each link on the newest chunk, and then on the file that the chunk went into, so that it never dangles. */
export class Symlinks {
  /** Only links whose chunk is still buffered. */
  readonly #followed = new Map<string, ChunkFile>();
  #newestSlice = -Infinity;

  constructor(
    private readonly linkOf: (chunk: ChunkName) => string,
    private readonly relative: boolean,
    private readonly folderMode: number | undefined,
  ) {}

  opened(chunk: ChunkFile): void {
    const link = this.linkOf(chunk);
    const slice = chunk.keys.time ?? 0;
    // A late event does not move a link back.
    if (slice < (this.#followed.get(link)?.keys.time ?? (fs.existsSync(link) ? this.#newestSlice : slice))) return;
    this.#newestSlice = Math.max(this.#newestSlice, slice);
    this.#followed.set(link, chunk);
    this.#point(link, chunk.path);
  }

  delivered(chunk: ChunkName, file: string): void {
    const link = this.#release(chunk);
    try {
      if (link) this.#point(link, file);
    } catch {
      // The chunk is delivered, and must not be written again for the sake of a link.
      fs.rmSync(link!, { force: true });
    }
  }

  removed(chunk: ChunkFile): void {
    const link = this.#release(chunk) ?? this.linkOf(chunk);
    // The link may also be one from before a restart.
    if (targetOf(link) === path.resolve(chunk.path)) fs.rmSync(link, { force: true });
  }

  #release(chunk: ChunkName): string | undefined {
    const link = this.linkOf(chunk);
    return this.#followed.get(link)?.id === chunk.id && this.#followed.delete(link) ? link : undefined;
  }

  #point(link: string, target: string): void {
    const folder = path.dirname(path.resolve(link));
    makeFolderSync(folder, this.folderMode);
    const draft = path.join(folder, `.${process.pid}.link`);
    fs.rmSync(draft, { force: true });
    fs.symlinkSync(this.relative ? path.relative(folder, target) : path.resolve(target), draft);
    fs.renameSync(draft, link);
  }
}

function targetOf(link: string): string | undefined {
  const isLink = fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? path.resolve(path.dirname(link), fs.readlinkSync(link)) : undefined;
}
