// Stands in for node:fs below ROOT. That folder does not exist, so a call that is not modelled fails loudly.
import fs from 'node:fs';
import path from 'node:path';
import { File, Folder, Link, survivorOf } from './nodes.js';

export const ROOT = '/proc/flt-model';
const FIRST_FD = 1_000_000;
let lastIno = 0;

/** Of the temporary folder only the marks of appends are modelled, since the sockets there need a real one. */
const isTempMark = (file) => typeof file === 'string' && /\/[\da-f]+\.appending$/.test(file);

function fail(code: string, what): never {
  throw Object.assign(new Error(`${code}: ${what}`), { code });
}

export class ForgetfulDisk {
  /** Called before each change and each end of a sync: the moments at which a crash makes a difference. */
  onStep = () => {};
  /** Called between tasks, when no code under test is in the middle of something. */
  onRest = () => {};
  /** The next file below this folder that grows gets one byte, and then no space. */
  fullFolder: string | undefined;
  readonly #open = new Map();
  #lastFd = FIRST_FD;

  constructor(
    readonly random,
    readonly root = new Folder(++lastIno, new Map()),
  ) {}

  get openFiles() {
    return this.#open.size;
  }

  /** What the next process finds after a power cut or, without a fate, after a kill. */
  crash(fate) {
    const root = survivorOf(this.root, fate);
    if (fate) for (const name of root.current.keys()) if (isTempMark(`/${name}`)) root.current.delete(name);
    return new ForgetfulDisk(this.random.fork(), root);
  }

  /** The regular files in a folder, by name. */
  filesIn(folder: string): Map<string, Buffer> {
    const files = [...(this.#find(folder)?.current ?? [])].filter(([, node]) => node instanceof File);
    return new Map(files.map(([name, node]) => [name, node.current]));
  }

  /** Patches node:fs for the length of the task. */
  async mounted(task) {
    const undo = [];
    const patch = (api, name, model) => {
      const real = api[name];
      if (!real) return;
      const isOurs = (target) => (typeof target === 'number' ? target > FIRST_FD : String(target).startsWith(ROOT));
      const patched = (...given) => {
        const args = given.map((arg) => (isTempMark(arg) ? path.join(ROOT, path.basename(arg)) : arg));
        return (isOurs(args[name.startsWith('symlink') ? 1 : 0]) ? model : real)(...args);
      };
      api[name] = Object.assign(patched, real);
      undo.push(() => (api[name] = real));
    };
    for (const [name, call] of Object.entries(this.#calls)) {
      const later = (args) => this.#later(name, args);
      patch(fs, `${name}Sync`, (...args) => (/sync/.test(name) ? call(...args)() : call(...args)));
      patch(fs.promises, name, (...args) => later(args));
      patch(fs, name, (...args) => {
        const done = args.pop();
        later(args).then((result) => done(null, result, args[1]), done);
      });
    }
    try {
      return await task();
    } finally {
      for (const restore of undo) restore();
    }
  }

  /** Asynchronous calls take a few turns of the event loop, so that they overtake each other. */
  async #later(name, args) {
    const endSync = /sync/.test(name) ? this.#calls[name](...args) : undefined;
    for (let turns = this.random.below(4); turns >= 0; turns--) await new Promise(setImmediate);
    this.onRest();
    return endSync ? endSync() : this.#calls[name](...args);
  }

  #find(file: string) {
    const names = path.relative(ROOT, file).split('/').filter(Boolean);
    return names.reduce((node, name) => (node instanceof Folder ? node.current.get(name) : undefined), this.root);
  }

  #get(file: string) {
    return this.#find(file) ?? fail('ENOENT', file);
  }

  #handle(fd: number) {
    return this.#open.get(fd) ?? fail('EBADF', fd);
  }

  #change(node, change) {
    this.onStep();
    node.change(change);
  }

  #setName(file: string, node) {
    this.#change(this.#get(path.dirname(file)), { names: [[path.basename(file), node]] });
    return node;
  }

  #addName(file: string, node) {
    return this.#find(file) ? fail('EEXIST', file) : this.#setName(file, node);
  }

  #countLinks(node, folder = this.root) {
    const count = (child) => (child instanceof Folder ? this.#countLinks(node, child) : Number(child === node));
    return [...folder.current.values()].reduce((sum, child) => sum + count(child), 0);
  }

  #stat(node) {
    const kinds = { isFile: File, isDirectory: Folder, isSymbolicLink: Link };
    const tests = Object.entries(kinds).map(([test, kind]) => [test, () => node instanceof kind]);
    const numbers = { ino: node.ino, size: node.current.length ?? 0, nlink: this.#countLinks(node), mode: 0o644 };
    return { ...numbers, ...Object.fromEntries(tests) };
  }

  #beginSync(fd: number) {
    const end = this.#handle(fd).node.beginSync();
    return () => {
      this.onStep();
      end();
    };
  }

  readonly #calls = {
    open: (file, flags = 'r') => {
      if (flags.includes('x') || (/[wa]/.test(flags) && !this.#find(file))) {
        this.#addName(file, new File(++lastIno, Buffer.alloc(0)));
      } else if (flags.includes('w')) this.#change(this.#get(file), { size: 0 });
      this.#open.set(++this.#lastFd, { node: this.#get(file), file, position: 0, appends: flags.includes('a') });
      return this.#lastFd;
    },
    close: (fd) => void (this.#open.delete(fd) || fail('EBADF', fd)),
    read: (fd, into, offset, length, position) =>
      this.#handle(fd)
        .node.current.subarray(position, position + length)
        .copy(into, offset),
    write: (fd, source, offset, length, position) => {
      const handle = this.#handle(fd);
      const at = handle.appends ? handle.node.current.length : (position ?? handle.position);
      const grows = at + length > handle.node.current.length;
      // Short writes put steps into the middle of lines.
      let count = grows && this.random.below(3) === 0 ? Math.ceil(length / 2) : length;
      if (handle.isFull) {
        handle.isFull = false;
        fail('ENOSPC', handle.file);
      } else if (grows && length > 1 && this.fullFolder && handle.file.startsWith(this.fullFolder)) {
        [this.fullFolder, handle.isFull, count] = [undefined, true, 1];
      }
      this.#change(handle.node, { at, bytes: Buffer.from(source.subarray(offset, offset + count)) });
      handle.position = at + count;
      return count;
    },
    writeFile: (file, content, { flag = 'w' } = {}) => {
      const [fd, bytes] = [this.#calls.open(file, flag), Buffer.from(content)];
      try {
        for (let at = 0; at < bytes.length;) at += this.#calls.write(fd, bytes, at, bytes.length - at, at);
      } finally {
        this.#calls.close(fd);
      }
    },
    ftruncate: (fd, size) => this.#change(this.#handle(fd).node, { size }),
    truncate: (file, size) => this.#change(this.#get(file), { size }),
    fsync: (fd) => this.#beginSync(fd),
    fdatasync: (fd) => this.#beginSync(fd),
    mkdir: (folder) => {
      if (this.#find(folder)) return undefined;
      const first = this.#calls.mkdir(path.dirname(folder));
      this.#addName(folder, new Folder(++lastIno, new Map()));
      return first ?? folder;
    },
    link: (from, to) => void this.#addName(to, this.#get(from)),
    symlink: (target, file) => void this.#addName(file, new Link(++lastIno, target)),
    readlink: (file) => this.#get(file).current,
    unlink: (file) => void (this.#get(file) && this.#setName(file, undefined)),
    rm: (file) => void (this.#find(file) && this.#setName(file, undefined)),
    rename: (from, to) => {
      this.#setName(to, this.#get(from));
      this.#setName(from, undefined);
    },
    readdir: (folder) => [...this.#get(folder).current.keys()],
    stat: (file, { throwIfNoEntry = true } = {}) =>
      throwIfNoEntry || this.#find(file) ? this.#stat(this.#get(file)) : undefined,
    lstat: (file, options) => this.#calls.stat(file, options),
    fstat: (fd) => this.#stat(this.#handle(fd).node),
    exists: (file) => this.#find(file) !== undefined,
    access: (file) => void this.#get(file),
    realpath: (file) => this.#get(file) && file,
    fchmod: (fd) => void this.#handle(fd),
  };
}
