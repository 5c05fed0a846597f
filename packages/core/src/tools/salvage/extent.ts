// Finds where a damaged heap's blocks end, and which of them cannot be read.
import { boundsAt, usedWordCount } from '../../engine/allocator/bounds.js';
import { isInFreeChain } from '../../engine/allocator/free-chains.js';
import { isSoundPool } from '../../engine/allocator/pool-lists.js';
import type { Engine } from '../../engine/engine.js';
import { ClassId, Header, isPoolKind } from '../../engine/format/blocks.js';
import { rootsAddress, State } from '../../engine/format/state.js';
import { blockOf, Bytes, startOf, type Address, type Block } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { allocationKindOf } from '../../structures/registry.js';
import type { Losses } from './losses.js';

/**
 * Moves the frontier, in a shadow, to where the blocks really end. Blocks past the recorded frontier
 * are left from uncommitted transactions, or on a device from an earlier heap, so they count only if
 * that frontier is in doubt. Returns whether the file ends before its blocks do.
 */
export function findFrontier(
  { memory, file }: Engine,
  isLogWhole: boolean,
  losses: Losses,
): boolean {
  const first = blockOf(rootsAddress(memory.state));
  const recorded = memory.block(memory.state, State.Frontier);
  const fileBlocks = Math.floor(file.segments.sizeBytes / Bytes.Block);
  const isCutShort =
    recorded > fileBlocks && startOf(recorded) <= memory.readState(State.FileBytes);
  if (isCutShort) {
    const message = `the file is cut short by ${(recorded - fileBlocks) * Bytes.Block} bytes of blocks`;
    losses.add(message, startOf(fileBlocks as Block));
  }
  setFrontier(memory, fileBlocks);
  const isPlausible = isLogWhole && recorded > first && recorded <= fileBlocks;
  let end = isPlausible ? endByUsedBytes(memory, recorded) : fileBlocks;
  const least = isPlausible ? recorded : first + 1;
  while (end > least && memory.isBlank(startOf((end - 1) as Block))) end--;
  setFrontier(memory, end);
  return isCutShort;
}

function setFrontier(memory: Memory, block: number): void {
  memory.setU32(memory.state, State.Frontier, block);
  memory.refresh();
}

/** Goes past the recorded frontier only for the used bytes that no wiped block can account for. */
function endByUsedBytes(memory: Memory, frontier: Block): number {
  let missingBytes = memory.readState(State.UsedBytes);
  let block = blockOf(rootsAddress(memory.state));
  for (; block < frontier; block++) {
    const start = startOf(block);
    missingBytes -= memory.isBlank(start) ? Bytes.Block : usedBytesIn(memory, start);
  }
  for (; block < memory.blockCount && missingBytes > 0; block++)
    missingBytes -= usedBytesIn(memory, startOf(block));
  return block;
}

export function usedBytesIn(memory: Memory, start: Address): number {
  const kind = memory.u16(start, Header.Kind);
  if (!isPoolKind(kind))
    return kind === Header.Free || isInFreeChain(memory, start) ? 0 : Bytes.Block;
  const header = memory.forRead(start) >>> 2;
  return usedWordCount(boundsAt(memory.segment.ints, header)) * Bytes.Word;
}

export function noteUnreadableBlocks(memory: Memory, losses: Losses): void {
  let blanks = 0;
  for (let block = blockOf(memory.state); block <= memory.blockCount; block++) {
    const start = startOf(block);
    if (block < memory.blockCount && memory.isBlank(start)) {
      blanks++;
      continue;
    }
    const firstBlank = startOf((block - blanks) as Block);
    // The last block of the free list may be all zeros.
    if (blanks > 1) losses.add(`${blanks} blocks are wiped, with whatever they held`, firstBlank);
    blanks = 0;
    if (memory.contains(start) && !isKnownKind(memory, start))
      losses.add('a block is of no known kind, and is lost with whatever it held', start);
  }
}

function isKnownKind(memory: Memory, start: Address): boolean {
  const kind = memory.u16(start, Header.Kind);
  const classId = kind & Header.ClassMask;
  if (isPoolKind(kind)) return isSoundPool(memory, start);
  return (
    classId === 0 ||
    kind === Header.FreeChain ||
    classId >= ClassId.FirstObject ||
    (kind !== classId && allocationKindOf(classId) !== undefined)
  );
}
