import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { heapExists } from '@pnvm/core';
import { syncName } from '@pnvm/core/internal';
import { attempt, Failure } from '../failure.js';
import { isSameFile } from '../same-file.js';
import { temporaryPathIn } from '../scratch-file.js';
import type { Destination } from './render.js';

/** A file that only its owner can read, and that appears whole or not at all. */
export class OutputFile implements Destination {
  readonly folder: string;

  /** Refuses a path that cannot be used now, before any time has gone into the dump. */
  constructor(
    private readonly path: string,
    private readonly heapPath: string,
    private readonly force: boolean,
  ) {
    this.folder = dirname(path);
    attempt(`write ${path}`, () => {
      this.requireUsable();
      fs.accessSync(this.folder, fs.constants.W_OK);
    });
  }

  deliver(chunks: Iterable<Buffer>): void {
    const draft = temporaryPathIn(this.folder);
    try {
      attempt(`write ${this.path}`, () => {
        writeDurably(draft, chunks);
        this.publish(draft);
        // A crash must not take the name away from a dump that was reported as written.
        syncName(this.path);
      });
    } finally {
      fs.rmSync(draft, { force: true });
    }
  }

  private publish(draft: string): void {
    try {
      // Unlike a rename, a link fails if the name has been taken in the meantime.
      fs.linkSync(draft, this.path);
    } catch {
      // It is taken, or this file system has no hard links.
      this.requireUsable();
      fs.renameSync(draft, this.path);
    }
  }

  private requireUsable(): void {
    const { path } = this;
    const existing = fs.lstatSync(path, { throwIfNoEntry: false });
    if (existing === undefined) return;
    if (isSameFile(path, this.heapPath)) {
      throw new Failure(`${path} is the heap itself. Choose another --output.`);
    }
    if (!existing.isFile()) {
      const what = existing.isSymbolicLink() ? 'a symbolic link' : 'not an ordinary file';
      throw new Failure(`${path} is ${what}. Choose another --output.`);
    }
    // A program that has it open would go on committing to a file without a name.
    if (heapExists(path)) throw new Failure(`${path} is a heap. Choose another --output.`);
    if (!this.force) throw new Failure(`${path} already exists. Add --force to overwrite it.`);
  }
}

function writeDurably(path: string, chunks: Iterable<Buffer>): void {
  const descriptor = fs.openSync(path, 'wx', 0o600);
  try {
    for (const chunk of chunks) fs.writeFileSync(descriptor, chunk);
    // A crash must not leave the final name on a file whose contents never reached the disk.
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
