import { DamageError } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import type { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { boundsAt, startsOf, usedWordCount } from '../../engine/allocator/bounds.js';
import { isInFreeChain } from '../../engine/allocator/free-chains.js';
import {
  ALL_LISTS,
  bitOfList,
  isSoundPool,
  kindOnList,
  listFor,
  NO_LIST,
} from '../../engine/allocator/pool-lists.js';
import {
  Chain,
  FreeChain,
  Header,
  isCell,
  isPoolKind,
  Pool,
  PoolKind,
} from '../../engine/format/blocks.js';
import { rootsAddress, State } from '../../engine/format/state.js';
import {
  blockOf,
  Bytes,
  LARGEST_HEAP_BYTES,
  NO_BLOCK,
  offsetInBlock,
  plus,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { lowestBit } from '../../engine/wal/changes.js';
import type { Findings, Remedy } from './findings.js';

/** Checks the allocator's lists and counts against the blocks. */
export class SpaceCheck {
  freeBlocks = 0;
  private isFreeListWhole = false;
  /** The allocations and slaves that are in use, and that nothing owns. */
  private readonly unowned = new NumberList<Address>();

  constructor(
    private readonly memory: Memory,
    private readonly findings: Findings,
    /** Every allocation, slave and listed block that something has been found to account for. */
    private readonly owned: AllocationSet,
  ) {}

  checkState(): void {
    const { memory, findings } = this;
    const { state } = memory;
    const frontierBytes = startOf(memory.block(state, State.Frontier));
    const fileBytes = memory.readState(State.FileBytes);
    const maxBytes = memory.readState(State.MaxBytes);
    const inOrder =
      rootsAddress(state) < frontierBytes && frontierBytes <= fileBytes && fileBytes <= maxBytes;
    if (memory.u8(state, State.DirectWrites) > 1)
      findings.damage('state', 'the flag for low-level writes is neither 0 nor 1', blockOf(state));
    if (inOrder && maxBytes <= LARGEST_HEAP_BYTES) return;
    const sizes = `blocks end at ${frontierBytes}, the file at ${fileBytes}, its limit at ${maxBytes}`;
    findings.damage('state', `the heap's sizes disagree: ${sizes}`, blockOf(state));
  }

  checkLists(): void {
    const block = blockOf(this.memory.state);
    this.findings.during('free-list', block, () => this.checkFreeList(), 'mend');
    this.findings.during('free-list', block, () => this.checkFreeChains(), 'mend');
    this.findings.during('pool-list', block, () => this.checkOpenPool(), 'mend');
    for (const list of ALL_LISTS)
      this.findings.during('pool-list', block, () => this.checkPoolList(list), 'mend');
    this.findings.during('pool-list', block, () => this.checkListedGaps(), 'mend');
  }

  /** Runs once every owner has claimed its allocations. Whatever is left unclaimed has leaked. */
  checkRemainder(hasDamagedObjects: boolean, hasDanglingReferences: boolean): void {
    const { memory, findings } = this;
    let usedBytes = 0;
    let unlisted = 0;
    for (let block = blockOf(rootsAddress(memory.state)); block < memory.blockCount; block++) {
      const start = startOf(block);
      const kind = memory.u16(start, Header.Kind);
      const isFree = kind === Header.Free || isInFreeChain(memory, start);
      if (memory.u16(start, Header.Next + 4) !== 0) {
        const remedy = isFree || isPoolKind(kind) ? 'mend' : 'rebuild';
        findings.damage('block', 'its next block is out of range', block, remedy);
      }
      if (isFree) {
        unlisted += Number(!this.owned.has(start));
      } else if (isPoolKind(kind)) {
        usedBytes += this.checkPool(start);
      } else {
        usedBytes += Bytes.Block;
        if (!this.owned.has(start)) this.unowned.push(start);
      }
    }
    const recorded = memory.readState(State.UsedBytes);
    // An object that has vanished shows only as a reference to it, and as too few bytes in use.
    const remedy =
      usedBytes < recorded && (hasDanglingReferences || hasDamagedObjects || unlisted > 0)
        ? 'rebuild'
        : 'mend';
    if (unlisted > 0) this.reportUnlisted(remedy);
    if (this.unowned.length > 0) this.reportUnowned();
    if (usedBytes === recorded) return;
    const message = `${usedBytes} bytes are in use, but ${recorded} are recorded`;
    findings.damage('state', message, blockOf(memory.state), remedy);
  }

  /** One lost page can cut off most of a heap, so beside other damage all leaks make one finding. */
  private reportUnowned(): void {
    const { findings, unowned } = this;
    if (findings.remedy === 'rebuild') {
      const message = `pieces that the other damage has probably only made unreachable, and that may be intact: ${unowned.length}`;
      return findings.damage('leak', message, blockOf(unowned.at(0)));
    }
    for (const lost of unowned.view() as Iterable<Address>)
      findings.damage('leak', `nothing accounts for ${this.describe(lost)}`, blockOf(lost));
  }

  private describe(allocation: Address): string {
    const start = startOf(blockOf(allocation));
    if (!isCell(allocation)) return `this ${nameOf(this.memory.u16(start, Header.Kind))}`;
    return `the cell at byte ${offsetInBlock(allocation)} of this pool`;
  }

  /**
   * Reports each run of blocks that say they are free, and are not on the list. Those that a break
   * in the list explains make one finding.
   */
  private reportUnlisted(remedy: Remedy): void {
    const { memory } = this;
    const codeAt = (block: number): 'wiped' | 'leak' | undefined => {
      const start = startOf(block as Block);
      if (block >= memory.blockCount || this.owned.has(start)) return undefined;
      if (isInFreeChain(memory, start)) return 'leak';
      if (memory.u16(start, Header.Kind) !== Header.Free) return undefined;
      return memory.isBlank(start) ? 'wiped' : 'leak';
    };
    let cutOff = 0;
    let firstCutOff: number | undefined;
    let end: number = blockOf(rootsAddress(memory.state));
    while (end < memory.blockCount) {
      const first = end++;
      const code = codeAt(first);
      while (code !== undefined && codeAt(end) === code) end++;
      if (code === 'leak' && !this.isFreeListWhole) {
        firstCutOff ??= first;
        cutOff += end - first;
      } else if (code !== undefined) {
        const what =
          code === 'wiped' ? 'blocks that are all zeros' : 'free blocks that are on no list';
        this.findings.damage(code, `${what}, from here on: ${end - first}`, first, remedy);
      }
    }
    if (cutOff === 0) return;
    const message = `free blocks that the damaged free list no longer reaches: ${cutOff}`;
    this.findings.damage('leak', message, firstCutOff, 'mend');
  }

  private checkFreeList(): void {
    const { memory } = this;
    let block = memory.block(memory.state, State.FreeBlocks);
    for (; block !== NO_BLOCK; block = memory.block(startOf(block), Header.Next)) {
      this.claimListed(block, Header.Free);
      this.freeBlocks++;
    }
    const recorded = memory.u32(memory.state, State.FreeCount);
    if (recorded !== this.freeBlocks)
      throw new DamageError(`${this.freeBlocks} blocks are free, but ${recorded} are recorded`);
    this.isFreeListWhole = true;
  }

  private checkFreeChains(): void {
    const { memory, isFreeListWhole } = this;
    const { state } = memory;
    this.isFreeListWhole = false;
    let [last, total] = [NO_BLOCK, 0];
    for (let chain = memory.block(state, State.FirstFreeChain); chain !== NO_BLOCK;) {
      const master = this.claimListed(chain, Header.FreeChain);
      let blocks = 1;
      for (let slave = memory.block(master, Header.Next); slave !== NO_BLOCK; blocks++) {
        const start = this.claimListed(slave, Header.Slave, chain);
        slave = memory.block(start, Header.Next);
      }
      if (blocks !== memory.u48(master, FreeChain.Blocks))
        throw new DamageError('a free chain is not as long as it says', chain);
      total += blocks;
      this.freeBlocks += blocks;
      [last, chain] = [chain, memory.block(master, FreeChain.NextChain)];
    }
    if (last !== memory.block(state, State.LastFreeChain))
      throw new DamageError('the queue of free chains does not end where it should');
    const recorded = memory.u32(state, State.FreeChainBlocks);
    if (recorded !== total)
      throw new DamageError(`${total} blocks are in free chains, but ${recorded} are recorded`);
    this.isFreeListWhole = isFreeListWhole;
  }

  private checkOpenPool(): void {
    const open = this.memory.block(this.memory.state, State.OpenPool);
    if (open !== NO_BLOCK && this.isLinked(this.claimListed(open, PoolKind.Mixed)))
      throw new DamageError('the open pool is on a list', open);
  }

  private checkListedGaps(): void {
    const { memory } = this;
    let listed = 0;
    for (const list of ALL_LISTS)
      if (memory.block(memory.state, list) !== NO_BLOCK) listed |= bitOfList(list);
    if (listed >>> 0 !== memory.u32(memory.state, State.ListedGaps))
      throw new DamageError('the bits that say which lists have pools are wrong');
  }

  private isLinked(pool: Address): boolean {
    const { memory } = this;
    return (
      memory.block(pool, Header.Next) !== NO_BLOCK || memory.block(pool, Pool.Previous) !== NO_BLOCK
    );
  }

  private checkPoolList(list: number): void {
    const { memory } = this;
    let previous = NO_BLOCK;
    for (let block = memory.block(memory.state, list); block !== NO_BLOCK;) {
      const pool = this.claimListed(block, kindOnList(list));
      if (listFor(memory, pool) !== list || memory.block(pool, Pool.Previous) !== previous)
        throw new DamageError('the pool does not belong at this place in the list', block);
      previous = block;
      block = memory.block(pool, Header.Next);
    }
  }

  private claimListed(block: Block, kind: number, master = NO_BLOCK): Address {
    const start = startOf(block);
    if (!this.memory.contains(start))
      throw new DamageError(`the list leads to block ${block}, which is not in use`);
    if (this.memory.u16(start, Header.Kind) !== kind)
      throw new DamageError(`this is no ${nameOf(kind)}`, block);
    if (kind === Header.Slave && this.memory.u48(start, Chain.Mark) !== master)
      throw new DamageError('a chain leads to a block that is not its slave', block);
    if (!this.owned.add(start)) throw new DamageError('the list runs in a circle', block);
    return start;
  }

  /** Returns the bytes in use. */
  private checkPool(pool: Address): number {
    const { memory, findings } = this;
    const block = blockOf(pool);
    if (!isSoundPool(memory, pool)) {
      findings.damage('block', "the pool's header describes impossible cells", block);
      return 0;
    }
    const isOpen = block === memory.block(memory.state, State.OpenPool);
    const isFull = listFor(memory, pool) === NO_LIST;
    if (!isOpen && (isFull ? this.isLinked(pool) || this.owned.has(pool) : !this.owned.has(pool))) {
      const message = isFull ? 'a full pool is on a list' : 'a pool with room is on no list';
      findings.damage('pool-list', message, block, 'mend');
    }
    const header = memory.forRead(pool) >>> 2;
    const bounds = boundsAt(memory.segment.ints, header);
    for (let left = startsOf(bounds) & ~this.owned.startsIn(block); left !== 0; left &= left - 1)
      this.unowned.push(plus(pool, lowestBit(left) * Bytes.Word));
    return usedWordCount(bounds) * Bytes.Word;
  }
}

function nameOf(kind: number): string {
  if (kind === Header.Free) return 'free block';
  if (kind === Header.Slave) return 'slave block';
  if (kind === Header.FreeChain) return 'free chain';
  if (isPoolKind(kind)) return kind === PoolKind.Mixed ? 'pool' : 'uniform pool';
  return `block of class ${kind & Header.ClassMask}`;
}
