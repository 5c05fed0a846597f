import { readSync } from 'node:fs';
import type { MappedFile } from '@pnvm/native';
import { nowMs, sleep } from '../../common/clock.js';

/** How long a reader trusts its mapping after a check, and so how long a first writer waits. */
const LEASE_MS = 1;

/**
 * Overlayfs copies a file from its lower layer when a writer first opens it. A read-only mapping that
 * was made earlier stays on the lower file, and would never show a commit. `read` does follow the
 * copy, so a reader compares the two, and maps the file again once a writer has been there.
 */
export class CopyUp {
  private readonly inFile = new Int32Array(1);
  private firstSeen: number | undefined;
  private trustedUntilMs = 0;

  constructor(private readonly file: MappedFile) {}

  /** For a reader. Every writer changes the 32 bits at `offset`, which `mapped` also shows. */
  follow(mapped: Int32Array, offset: number): void {
    if (this.trustedUntilMs === Infinity || nowMs() < this.trustedUntilMs) return;
    this.trustedUntilMs = nowMs() + LEASE_MS;
    this.firstSeen ??= mapped[offset / 4];
    readSync(this.file.descriptor(), this.inFile, 0, 4, offset);
    if (this.inFile[0] === this.firstSeen) return;
    this.file.remap();
    this.trustedUntilMs = Infinity;
  }

  /** The first writer calls this after changing those bits, so that every later read sees that. */
  awaitReaders(): void {
    sleep(LEASE_MS);
  }
}
