import type { HeapFile } from '../format/heap-file.js';
import { State } from '../format/state.js';
import { isFreeHeader } from '../format/sums.js';
import { Bytes, NO_BLOCK, startOf, type Block } from '../format/units.js';
import { Segment, SegmentSize } from '../media/segments.js';
import type { Shadows } from '../memory/shadows.js';
import { copyWords, pwbWords, writeHome } from './changes.js';
import type { WriteAheadLog } from './wal.js';

/** The dirty bit of a block's first word. */
const HEADER_WORD = 1;

/** That of its second, in which a slave names its master. */
const MASTER_WORD = 2;

const RUN_BYTES = 64 * Bytes.KiB;

/** The blocks that a large transaction allocated. They hold nothing committed, so need no log. */
export class FreshBlocks {
  /** Neighbours past the frontier, gathered for one write. */
  private run: Segment | undefined;
  private runStart = NO_BLOCK;
  private runBytes = 0;

  constructor(
    private readonly file: HeapFile,
    private readonly shadows: Shadows,
    private readonly log: WriteAheadLog,
    /** Reused blocks that come to no more than this are logged, which spares a checkpoint. */
    private readonly mostLoggedBytes: number,
  ) {}

  /** Writes the fresh blocks home durably, and leaves dirty only what the record must still hold. */
  writeHome(): void {
    const { shadows } = this;
    const { media, segments, state } = this.file;
    const frontier = segments.holding(state).view.getUint32(state + State.Frontier, true);
    // On a disk, a first store into each mapped page would cost more than writing it out.
    const gathers = media.plan.flush === 'msync';
    const logsReused = this.bytesBelow(frontier) <= this.mostLoggedBytes;
    let written = false;
    for (let shadow = 0; shadow < shadows.count; shadow++) {
      const block = shadows.blocks[shadow] as Block;
      const reused = block < frontier;
      if (shadows.fresh[shadow] === 0 || (reused && logsReused)) continue;
      // The header of a reused block is a link in the free list, until the commit says otherwise.
      // @guard keep-free-link
      const words = shadows.dirty[shadow] & (reused ? ~this.linkWordsOf(block) : ~0);
      if (words === 0) continue;
      // A crash must not replay a record from the block's earlier life over its new contents.
      // @guard checkpoint-before-reuse
      if (reused) this.log.checkpoint();
      if (gathers && !reused) {
        this.gather(shadow, block, words);
      } else {
        writeHome(shadows, shadow, words, segments);
        pwbWords(media, block, words);
      }
      shadows.dirty[shadow] &= ~words;
      written = true;
    }
    this.writeRun();
    // A crash must not find a record that makes blocks valid whose contents are missing.
    // @guard fresh-blocks-fence
    if (written) media.pfence();
  }

  private linkWordsOf(block: Block): number {
    const { ints } = this.file.segments.holding(startOf(block));
    const isSlave = !isFreeHeader(ints[(startOf(block) & SegmentSize.Mask) >>> 2]);
    // A crash must not find a free chain with a slave that has lost its master. @guard keep-free-master
    return isSlave ? HEADER_WORD | MASTER_WORD : HEADER_WORD;
  }

  private bytesBelow(frontier: number): number {
    const { blocks, fresh, count } = this.shadows;
    let bytes = 0;
    for (let shadow = 0; shadow < count; shadow++)
      if (fresh[shadow] !== 0 && blocks[shadow] < frontier) bytes += Bytes.Block;
    return bytes;
  }

  private gather(shadow: number, block: Block, words: number): void {
    const follows = startOf(block) === startOf(this.runStart) + this.runBytes;
    if (!follows || this.runBytes === RUN_BYTES) this.writeRun();
    const run = (this.run ??= Segment.allocate(RUN_BYTES));
    if (this.runBytes === 0) {
      this.runStart = block;
      run.ints.fill(0);
    }
    copyWords(this.shadows, shadow, words, run, this.runBytes);
    this.runBytes += Bytes.Block;
  }

  private writeRun(): void {
    if (this.run === undefined || this.runBytes === 0) return;
    const { media } = this.file;
    media.write(startOf(this.runStart), this.run.bytes.subarray(0, this.runBytes));
    media.pwb(startOf(this.runStart), this.runBytes);
    this.runBytes = 0;
  }
}
