import { Bytes } from './units.js';

/**
 * Where the fixed parts of a file start. The two copies lie in different pages, so that losing one
 * page loses neither the superblock nor the checkpoint.
 *
 *     | superblock, checkpoint, sums | both again, drift | control | log ... | state, roots, blocks ...
 *     0                              4 KiB               8 KiB     32 KiB
 */
export const enum Region {
  Superblock = 0,
  Checkpoint = 512,
  /** The checksums of the blocks. They change through the log, like the blocks. */
  Sums = Bytes.KiB,
  SumsEnd = Bytes.Page,
  SecondCopy = Bytes.Page,
  /** What low-level stores have added to those sums, and no commit has yet. Volatile. */
  Drift = SecondCopy + Sums,
  Control = 2 * Bytes.Page,
  /** The part of the control region that writers to a DAX device claim, even to create its heap. */
  Claims = Control + Bytes.KiB,
  ClaimsEnd = Control + Bytes.Page,
  Log = 8 * Bytes.Page,
}

/** What to add to `Region.Superblock` or `Region.Checkpoint` to reach each copy. */
export const COPIES: readonly number[] = [0, Region.SecondCopy];
