import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { syncName, syncPath } from '../engine/media/names.js';
import { attempt } from '../engine/media/system-errors.js';

/** A draft file that is to replace another, on which the caller holds the exclusive lock. */
export class Replacement {
  readonly draft: string;
  private readonly path: string;

  /** Makes the empty draft, with the mode and the owner of the file. */
  constructor(private readonly shownPath: string) {
    const path = (this.path = attempt('reach', shownPath, () => fs.realpathSync(shownPath)));
    // Always the same name, so that a run clears away what a killed one left.
    const draft = (this.draft = join(dirname(path), `.${basename(path)}.repair`));
    attempt('make a file with the mode and the owner of', shownPath, () => {
      const { mode, uid, gid } = fs.statSync(path);
      this.discard();
      const descriptor = fs.openSync(draft, 'wx', 0o600);
      try {
        fs.fchownSync(descriptor, uid, gid);
        fs.fchmodSync(descriptor, mode);
      } catch (error) {
        this.discard();
        throw error;
      } finally {
        fs.closeSync(descriptor);
      }
    });
  }

  /** Gives the draft the file's name. Returns the name under which the old file stays. */
  swapIn(): string {
    return attempt('replace', this.shownPath, () => {
      syncPath(this.draft);
      const original = this.keepOriginal();
      // A crash must not leave the old contents without a name.
      syncName(original);
      fs.renameSync(this.draft, this.path);
      // A crash must not bring the damaged file back once the new one has taken commits.
      syncName(this.path);
      return original;
    });
  }

  discard(): void {
    fs.rmSync(this.draft, { force: true });
  }

  private keepOriginal(): string {
    const { ino } = fs.statSync(this.path, { bigint: true });
    for (let count = 1; ; count++) {
      const name = `${this.path}.damaged${count === 1 ? '' : `-${count}`}`;
      const taken = fs.lstatSync(name, { bigint: true, throwIfNoEntry: false });
      // A run that was killed may have come this far.
      if (taken?.ino === ino) return name;
      if (taken !== undefined) continue;
      try {
        fs.linkSync(this.path, name);
      } catch {
        // This file system has no hard links.
        fs.copyFileSync(this.path, name, fs.constants.COPYFILE_EXCL);
        syncPath(name);
      }
      return name;
    }
  }
}
