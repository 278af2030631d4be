import { Mark } from './mark.js';
import { isAbsence, isSameFile, OpenFile, type Identity } from './open-file.js';
import { findByInode } from './rotated-files.js';

/** A place in a file. It notices when the content that it belongs to is no longer there. */
export class Cursor {
  readonly mark = new Mark();
  identity: Identity;
  realPath: string;
  #file: OpenFile | undefined;
  #isLost = false;

  constructor(
    file: OpenFile,
    public offset: number,
  ) {
    this.#file = this.identity = file;
    this.realPath = file.realPath;
    this.mark.takeFrom(file, offset);
  }

  /** The file, opened again if it was released. Undefined once its content is out of reach. */
  get file(): OpenFile | undefined {
    if (!this.#file && !this.#isLost) this.moveTo(this.#reopen() ?? findByInode(this.realPath, this.identity.ino));
    return this.#file;
  }

  get isLost(): boolean {
    return this.#isLost;
  }

  /** Whether the file still holds what it held. */
  isIntact(): boolean {
    const { file, mark } = this;
    if (file && mark.isEmpty) mark.takeFrom(file, this.offset);
    return !file || mark.isIn(file);
  }

  /** The next bytes, or undefined if the file was truncated. The check comes last, so that it vouches for them. */
  peek(buffer: Buffer): Buffer | undefined {
    const block = this.file?.readInto(buffer, this.offset) ?? buffer.subarray(0, 0);
    return !this.#file || this.mark.isIn(this.#file) ? block : undefined;
  }

  advance(block: Buffer): void {
    this.mark.advance(block, this.offset);
    this.offset += block.length;
  }

  /** Goes on in another file with the same content, or in none. */
  moveTo(file: OpenFile | undefined): void {
    this.release();
    this.#file = file;
    this.#isLost = !file;
    if (file) [this.identity, this.realPath] = [file, file.realPath];
  }

  /** Closes the file until it is needed again. */
  release(): void {
    this.#file?.close();
    this.#file = undefined;
  }

  /** Throws where the file may be there still, as when descriptors have run out. */
  #reopen(): OpenFile | undefined {
    try {
      const file = new OpenFile(this.realPath);
      return isSameFile(file, this.identity) ? file : void file.close();
    } catch (error) {
      if (isAbsence(error)) return undefined;
      throw error;
    }
  }
}
