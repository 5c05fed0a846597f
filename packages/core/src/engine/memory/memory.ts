// Transactional memory: the heap's blocks as this runtime sees them. A write goes to a shadow, which is a
// volatile copy of its block, and a read looks for a shadow before it looks at the block's home in the
// file. `UndoLog` takes writes back to a savepoint. Every layer above reads and writes through `Memory`,
// and so is failure-atomic without knowing it.
import { DamageError } from '../../common/errors.js';
import type { HeapFile } from '../format/heap-file.js';
import { State } from '../format/state.js';
import {
  blockOf,
  Bytes,
  offsetInBlock,
  plus,
  startOf,
  type Address,
  type Block,
} from '../format/units.js';
import { SegmentSize, type Segment, type Segments } from '../media/segments.js';
import { BareRuns } from './bare-runs.js';
import { positionOf, Shadows, wordsOf } from './shadows.js';
import { UndoLog } from './undo-log.js';

/** No access may cross the end of a block. */
export class Memory {
  /**
   * Where the position that `forRead` or `forWrite` last returned lies. It is a field, and not part
   * of the result, so that an access allocates nothing.
   */
  segment: Segment;
  readonly shadows = new Shadows();
  readonly undo = new UndoLog(this.shadows);
  readonly bareRuns = new BareRuns(this.shadows);
  /** Shadows below this number are older than the innermost savepoint. */
  savepoint: number;
  readonly state: Address;
  /** Rises whenever an object may have been freed or moved, which invalidates cached addresses. */
  epoch = 1;
  /** What `touch` read, so that the compiler keeps its loads. */
  touched = 0;

  /** For the inspector: if the state block is lost, any block of the file is taken to be in use. */
  isLenient = false;

  private readonly segments: Segments;
  private readonly exposed: readonly (Segment | undefined)[];
  private readonly firstBlock: Block;
  private frontier: number;
  /** The number that the state block's shadow last had. */
  private stateShadow = 0;

  constructor({ segments, head, state }: HeapFile) {
    this.segments = segments;
    this.exposed = segments.exposed;
    this.segment = head;
    this.state = state;
    this.firstBlock = blockOf(state);
    this.frontier = this.firstBlock + 1;
    // V8 takes a field that is set only once for a constant, and would deoptimise when it changed.
    this.savepoint = 0;
  }

  /** Catches up with a frontier that another runtime, or a rollback, has moved. */
  refresh(): void {
    this.epoch++;
    const recorded = this.u32(this.state, State.Frontier);
    const isLost = this.isLenient && recorded <= this.firstBlock + 1;
    const frontier = isLost ? Infinity : Math.max(recorded, this.firstBlock + 1);
    this.segments.reaches(frontier * Bytes.Block);
    this.frontier = Math.min(frontier, Math.floor(this.segments.sizeBytes / Bytes.Block));
  }

  /** Whether `address` lies in a block that has ever been allocated. */
  contains(address: Address): boolean {
    const block = blockOf(address);
    return block > this.firstBlock && block < this.frontier;
  }

  /** The number of the first block that has never been allocated. */
  get blockCount(): number {
    return this.frontier;
  }

  /** The most that any one structure can span, which bounds every walk over untrusted bytes. */
  get spanBytes(): number {
    return (this.frontier - this.firstBlock) * Bytes.Block;
  }

  forRead(address: Address): number {
    const block = blockOf(address);
    const shadow = this.shadows.count === 0 ? -1 : this.shadows.find(block);
    if (shadow >= 0) return this.inShadow(shadow, address);
    if (block < this.firstBlock || block >= this.frontier) throw outsideTheHeap(block);
    this.segment =
      this.exposed[block >>> (SegmentSize.Shift - 8)] ?? this.segments.holding(address);
    return address & SegmentSize.Mask;
  }

  /** Prefetches an address's home and its block's header. The address need not be valid. */
  touch(address: Address): void {
    const position = address & SegmentSize.Mask;
    const bytes = this.bytesUpTo(blockOf(address), position);
    if (bytes !== undefined) this.touched = bytes[position] ^ bytes[position & -Bytes.Block];
  }

  /** Prefetches the rest of a block whose header is about to be read. */
  touchBlock(block: Block): void {
    const position = startOf(block) & SegmentSize.Mask;
    const bytes = this.bytesUpTo(block, position);
    if (bytes === undefined) return;
    this.touched =
      bytes[position + Bytes.CacheLine] ^
      bytes[position + 2 * Bytes.CacheLine] ^
      bytes[position + 3 * Bytes.CacheLine];
  }

  /** The segment of a block, if it is exposed as far as `position`. */
  private bytesUpTo(block: Block, position: number): Uint8Array | undefined {
    const bytes = this.exposed[block >>> (SegmentSize.Shift - 8)]?.bytes;
    return bytes !== undefined && position < bytes.length ? bytes : undefined;
  }

  /** Only the `length` bytes from the returned position may be changed. */
  forWrite(address: Address, length: number): number {
    const { shadows } = this;
    const block = blockOf(address);
    const offset = offsetInBlock(address);
    if (offset + length > Bytes.Block)
      throw new DamageError('a field runs past the end of its block', block);
    const words = wordsOf(offset, length);
    let shadow = shadows.find(block);
    if (shadow < 0) {
      if (block < this.firstBlock || block >= this.frontier) throw outsideTheHeap(block);
      shadow = this.copyHome(block);
    } else if (shadow < this.savepoint) {
      this.undo.protect(shadow, words);
    }
    shadows.dirty[shadow] |= words;
    return this.inShadow(shadow, address);
  }

  /**
   * Where in `segment.ints` the state block starts, of which only `words` may be changed. It needs no
   * look-up, and so leaves the last block that was found as the quickest to find again.
   */
  stateForWrite(words: number): number {
    const { shadows } = this;
    let shadow = this.stateShadow;
    if (shadow >= shadows.count || shadows.blocks[shadow] !== this.firstBlock) {
      shadow = shadows.find(this.firstBlock);
      this.stateShadow = shadow = shadow < 0 ? this.copyHome(this.firstBlock) : shadow;
    }
    if (shadow < this.savepoint) this.undo.protect(shadow, words);
    shadows.dirty[shadow] |= words;
    this.segment = shadows.chunkOf(shadow);
    return positionOf(shadow) >>> 2;
  }

  private inShadow(shadow: number, address: Address): number {
    this.segment = this.shadows.chunkOf(shadow);
    return positionOf(shadow) + offsetInBlock(address);
  }

  /** Makes a shadow for a block that has none, as a copy of its home. */
  copyHome(block: Block): number {
    const { shadows } = this;
    const shadow = shadows.add(block, false);
    const home = startOf(block);
    this.segments
      .holding(home)
      .copyBlockTo(home & SegmentSize.Mask, shadows.chunkOf(shadow), positionOf(shadow));
    return shadow;
  }

  /** Starts using a free block, without reading what it held. */
  claim(block: Block): void {
    if (this.shadows.find(block) < 0) this.shadows.add(block, true);
    this.reach(block);
  }

  /** Brings the blocks up to this one within the frontier. */
  reach(block: Block): void {
    if (block >= this.frontier) this.frontier = block + 1;
  }

  /** Keeps the earlier writes to a block that is being freed out of the log. */
  discard(block: Block): void {
    const shadow = this.shadows.find(block);
    if (shadow < 0) return;
    if (shadow < this.savepoint) this.undo.save(shadow, 0, 0);
    this.shadows.dirty[shadow] = 0;
  }

  /** Zeroes whole words. Returns their position, as `forWrite` does. */
  zero(address: Address, length: number): number {
    const position = this.forWrite(address, length);
    const { words } = this.segment;
    for (let at = position >>> 3; at < (position + length) >>> 3; at++) words[at] = 0n;
    return position;
  }

  copy(from: Address, to: Address, length: number): void {
    const target = this.forWrite(to, length);
    const destination = this.segment;
    const source = this.forRead(from);
    const { bytes } = this.segment;
    for (let done = 0; done < length; done++)
      destination.bytes[target + done] = bytes[source + done];
  }

  /** Moves a multiple of 4 bytes, and zeroes what it leaves. The two ranges may overlap. */
  move(from: Address, to: Address, length: number): void {
    if (length === 0) return;
    const source = this.forWrite(from, length) >>> 2;
    const sourceInts = this.segment.ints;
    const target = this.forWrite(to, length) >>> 2;
    const { ints } = this.segment;
    const count = length >>> 2;
    for (let done = 0; done < count; done++) {
      const at = to > from ? count - 1 - done : done;
      ints[target + at] = sourceInts[source + at];
      sourceInts[source + at] = 0;
    }
  }

  /** Whether the block that starts here is all zeros. */
  isBlank(start: Address): boolean {
    const first = this.forRead(start) >>> 2;
    const { ints } = this.segment;
    for (let at = first; at < first + Bytes.Block / 4; at++) if (ints[at] !== 0) return false;
    return true;
  }

  /** A count of 48 bits in the state block. */
  readState(offset: State): number {
    return this.u48(this.state, offset);
  }

  addToState(offset: State, amount: number): void {
    const state = this.stateForWrite(wordAt(offset));
    addToU48(this.segment.ints, state + (offset >>> 2), amount);
  }

  u8(base: Address, offset: number): number {
    const position = this.forRead(plus(base, offset));
    return this.segment.view.getUint8(position);
  }

  setU8(base: Address, offset: number, value: number): void {
    const position = this.forWrite(plus(base, offset), 1);
    this.segment.view.setUint8(position, value);
  }

  u16(base: Address, offset: number): number {
    const position = this.forRead(plus(base, offset));
    return this.segment.view.getUint16(position, true);
  }

  setU16(base: Address, offset: number, value: number): void {
    const position = this.forWrite(plus(base, offset), 2);
    this.segment.view.setUint16(position, value, true);
  }

  u32(base: Address, offset: number): number {
    const position = this.forRead(plus(base, offset));
    return this.segment.view.getUint32(position, true);
  }

  setU32(base: Address, offset: number, value: number): void {
    const position = this.forWrite(plus(base, offset), 4);
    this.segment.view.setUint32(position, value, true);
  }

  u48(base: Address, offset: number): number {
    const position = this.forRead(plus(base, offset));
    return this.segment.u48(position);
  }

  setU48(base: Address, offset: number, value: number): void {
    const position = this.forWrite(plus(base, offset), 6);
    this.segment.setU48(position, value);
  }

  block(base: Address, offset: number): Block {
    return this.u32(base, offset) as Block;
  }

  address(base: Address, offset: number): Address {
    const position = this.forRead(plus(base, offset));
    return addressAt(this.segment.view, position);
  }

  setAddress(base: Address, offset: number, value: Address): void {
    const position = this.forWrite(plus(base, offset), ADDRESS_BYTES);
    setAddressAt(this.segment.view, position, value);
  }
}

/** The dirty bit of the word that holds a byte of a block. */
export function wordAt(offset: number): number {
  return 1 << (offset >>> 3);
}

/** Adds to a count of 48 bits that has a word to itself. */
export function addToU48(ints: Int32Array, at: number, amount: number): void {
  const low = (ints[at] >>> 0) + amount;
  ints[at] = low;
  if (low < 0 || low > 0xffffffff)
    ints[at + 1] = (ints[at + 1] + Math.floor(low / 2 ** 32)) & 0xffff;
}

export const ADDRESS_BYTES = 5;

export function addressAt(view: DataView, position: number): Address {
  return (view.getUint8(position) + view.getUint32(position + 1, true) * Bytes.Block) as Address;
}

export function setAddressAt(view: DataView, position: number, address: Address): void {
  view.setUint8(position, offsetInBlock(address));
  view.setUint32(position + 1, blockOf(address), true);
}

function outsideTheHeap(block: Block): DamageError {
  return new DamageError(`a link leads to block ${block}, which is not in use`);
}
