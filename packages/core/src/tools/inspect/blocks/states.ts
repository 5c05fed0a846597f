import { boundsAt, startsOf } from '../../../engine/allocator/bounds.js';
import { isInFreeChain } from '../../../engine/allocator/free-chains.js';
import { isSoundPool } from '../../../engine/allocator/pool-lists.js';
import { Chain, ClassId, Header, isPoolKind } from '../../../engine/format/blocks.js';
import { COPIES, Region } from '../../../engine/format/regions.js';
import { State } from '../../../engine/format/state.js';
import { isIntactSuperblock } from '../../../engine/format/superblock.js';
import {
  blockOf,
  Bytes,
  plus,
  startOf,
  type Address,
  type Block,
} from '../../../engine/format/units.js';
import { lowestBit } from '../../../engine/wal/changes.js';
import type { Inspection } from '../inspection.js';

export const BLOCK_STATES = [
  'valid',
  'invalid',
  'slave',
  'pool',
  'free',
  'damaged',
  'head',
  'log',
  'unused',
] as const;

export type BlockState = (typeof BLOCK_STATES)[number];

/** What is wrong with a block, as far as it and the blocks that it links to can tell. */
export function faultOf(inspection: Inspection, block: Block): string | undefined {
  const { memory, file } = inspection;
  const start = startOf(block);
  if (COPIES.includes(start) && !isIntactSuperblock(file.head, start))
    return 'this copy of the superblock is not intact';
  if (!memory.contains(start)) return undefined;
  const kind = memory.u16(start, Header.Kind);
  const next = memory.u48(start, Header.Next);
  if (next !== 0 && !isInHeap(inspection, next)) return 'its next block is outside the heap';
  if (kind === Header.Free) return isWiped(inspection, start) ? 'it has been wiped' : undefined;
  if (isPoolKind(kind)) return faultOfPool(inspection, start);
  const master = kind === Header.Slave ? memory.u48(start, Chain.Mark) : block;
  if (kind !== Header.Slave) {
    const fault = kind === Header.FreeChain ? undefined : faultOfKind(inspection, kind);
    if (fault !== undefined) return fault;
  } else if (
    !isInHeap(inspection, master) ||
    (inspection.structures.allocations.classAt(startOf(master as Block)) === 0 &&
      !isInFreeChain(memory, start))
  ) {
    return 'it is the slave of something that is not a master';
  }
  const slave = startOf(next as Block);
  const goesOn =
    next === 0 ||
    (next !== block &&
      memory.u16(slave, Header.Kind) === Header.Slave &&
      memory.u48(slave, Chain.Mark) === master);
  return goesOn ? undefined : 'its next block is not a slave of the same chain';
}

/** A pool counts as invalid if one of its objects is, so that the block map can lead to that object. */
export function stateOf(inspection: Inspection, block: Block): BlockState {
  const { memory } = inspection;
  const start = startOf(block);
  if (isDamaged(inspection, block)) return 'damaged';
  if (start <= memory.state) return start < Region.Log || start === memory.state ? 'head' : 'log';
  if (block >= inspection.frontier) return 'unused';
  const kind = memory.u16(start, Header.Kind);
  if (kind === Header.Free || isInFreeChain(memory, start)) return 'free';
  if (kind === Header.Slave) return 'slave';
  if (!isPoolKind(kind)) return kind >= Header.Valid ? 'valid' : 'invalid';
  return findCellKind(inspection, start, (cell) => cell < Header.Valid) < 0 ? 'pool' : 'invalid';
}

function isDamaged(inspection: Inspection, block: Block): boolean {
  if (faultOf(inspection, block) === undefined) return false;
  return inspection.confirms(() => faultOf(inspection, block) !== undefined);
}

/** The last block of the free list may be all zeros, but no second one can. */
function isWiped({ memory }: Inspection, start: Address): boolean {
  const isZeros = (at: Address): boolean => memory.contains(at) && memory.isBlank(at);
  // Where the frontier is lost, blocks that were never used are taken to lie within it.
  if (!isZeros(start) || memory.u32(memory.state, State.Frontier) < memory.blockCount) return false;
  return isZeros(plus(start, -Bytes.Block)) || isZeros(plus(start, Bytes.Block));
}

function isInHeap({ memory }: Inspection, block: number): boolean {
  return block > blockOf(memory.state) && block < memory.blockCount;
}

function faultOfKind({ classes }: Inspection, kind: number): string | undefined {
  const classId = kind & Header.ClassMask;
  const isOfBlocks = classId === 0 || isPoolKind(classId | Header.Valid);
  if (isOfBlocks || !classes.exists(classId)) return `there is no class ${classId}`;
  if (kind >= Header.Valid || classId >= ClassId.FirstObject) return undefined;
  return 'only an object can be invalid';
}

function faultOfPool(inspection: Inspection, pool: Address): string | undefined {
  if (!isSoundPool(inspection.memory, pool)) return "the pool's header describes impossible cells";
  const isFaulty = (kind: number): boolean => faultOfKind(inspection, kind) !== undefined;
  const kind = findCellKind(inspection, pool, isFaulty);
  return kind < 0 ? undefined : faultOfKind(inspection, kind);
}

/** The first kind, among the cells in use, that passes a test, or -1. */
function findCellKind(
  { memory }: Inspection,
  pool: Address,
  test: (kind: number) => boolean,
): number {
  const header = memory.forRead(pool) >>> 2;
  const { ints } = memory.segment;
  for (let left = startsOf(boundsAt(ints, header)), passed = -1; left !== 0; left &= left - 1) {
    const kind = ints[header + 2 * lowestBit(left)] & 0xffff;
    if (kind === passed) continue;
    if (test(kind)) return kind;
    passed = kind;
  }
  return -1;
}
