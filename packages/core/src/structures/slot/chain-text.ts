import type { Allocations } from '../../engine/allocator/allocations.js';
import type { ReadValidation } from '../../engine/concurrency/reads.js';
import { Chain } from '../../engine/format/blocks.js';
import {
  blockOf,
  Bytes,
  NO_ADDRESS,
  NO_BLOCK,
  plus,
  startOf,
  type Address,
} from '../../engine/format/units.js';
import { Segment } from '../../engine/media/segments.js';
import type { Memory } from '../../engine/memory/memory.js';
import { Packed, PackedSize } from './packed.js';
import { SHORTEST_SLICE, SLICES_PER_RUN, SLICES_THAT_PAY } from './string-runs.js';

/** A longer chain is not decoded whole, since no string in it is long enough to be cut from that. */
const MOST_BLOCKS = Math.floor((SLICES_PER_RUN * PackedSize.LongestInline) / Chain.PayloadBytes);

/**
 * Decodes the row of a chain in one call into Node, and cuts its longer strings from that. It does so
 * from the second read of a row, or from the first if the row before was read whole.
 */
export class ChainText {
  private readonly scratch = Segment.allocate(MOST_BLOCKS * Chain.PayloadBytes);
  private chain = NO_ADDRESS;
  private version = 0;
  private reads = 0;
  private text = '';

  constructor(
    private readonly memory: Memory,
    private readonly allocations: Allocations,
    private readonly validation: ReadValidation,
  ) {}

  /** The string in the slot whose entry of the table lies at this offset, if it can be cut. */
  stringAt(chain: Address, entry: number): string | undefined {
    if (this.memory.shadows.count !== 0) return undefined;
    if (chain !== this.chain || this.version !== this.validation.version) this.turnTo(chain);
    else if (++this.reads === 2 && this.text === '') this.decode();
    const { scratch, text } = this;
    if (text === '') return undefined;
    const start = scratch.view.getUint16(entry, true) + 1;
    const length = start < text.length ? scratch.bytes[start - 1] - Packed.FirstString : 0;
    const isWorthIt = length >= SHORTEST_SLICE && length * SLICES_PER_RUN >= text.length;
    return isWorthIt && start + length <= text.length
      ? text.slice(start, start + length)
      : undefined;
  }

  private turnTo(chain: Address): void {
    const wasReadWhole = this.reads >= SLICES_THAT_PAY;
    this.chain = chain;
    this.version = this.validation.version;
    this.reads = 1;
    this.text = '';
    if (wasReadWhole) this.decode();
  }

  private decode(): void {
    const { memory, allocations, scratch, chain } = this;
    // The blocks of a chain usually follow one another, and their cache misses can overlap.
    for (let ahead = 1; ahead < 4; ahead++) memory.touch(plus(chain, ahead * Bytes.Block));
    let length = 0;
    for (
      let block = blockOf(chain);
      block !== NO_BLOCK;
      block = allocations.nextSlave(chain, block)
    ) {
      if (length === scratch.bytes.length) return;
      const position = memory.forRead(startOf(block));
      memory.segment.copyTo(position + Chain.Payload, scratch, length, Chain.PayloadBytes);
      length += Chain.PayloadBytes;
    }
    this.text = scratch.bytes.latin1Slice(0, length);
  }
}
