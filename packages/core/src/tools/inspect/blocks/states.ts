import { POOL_KIND } from '../../../engine/allocator/pools.js';
import {
  CELL_BYTES,
  CELLS_PER_POOL,
  Chain,
  ClassId,
  Header,
  Pool,
} from '../../../engine/format/blocks.js';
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
import { isBlank } from '../../fsck/space.js';
import type { Survey } from '../inspection.js';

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
export function faultOf(survey: Survey, block: Block): string | undefined {
  const { memory, volume } = survey;
  const start = startOf(block);
  if (COPIES.includes(start) && !isIntactSuperblock(volume.head, start))
    return 'this copy of the superblock is not intact';
  if (!memory.contains(start)) return undefined;
  const kind = memory.u16(start, Header.Kind);
  const next = memory.u48(start, Header.Next);
  if (next !== 0 && !isInHeap(survey, next)) return 'its next block is outside the heap';
  if (kind === Header.Free) return isWiped(survey, start) ? 'it has been wiped' : undefined;
  if (kind === POOL_KIND) return faultOfPool(survey, start);
  const master = kind === Header.Slave ? memory.u48(start, Chain.Mark) : block;
  if (kind !== Header.Slave) {
    const fault = faultOfKind(survey, kind);
    if (fault !== undefined) return fault;
  } else if (!isInHeap(survey, master) || survey.pieces.classAt(startOf(master as Block)) === 0) {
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

/** A pool counts as invalid if one of its objects is, since that is what there is to find. */
export function stateOf(survey: Survey, block: Block): BlockState {
  const { memory } = survey;
  const start = startOf(block);
  if (isDamaged(survey, block)) return 'damaged';
  if (start <= memory.state) return start < Region.Log || start === memory.state ? 'head' : 'log';
  if (block >= survey.frontier) return 'unused';
  const kind = memory.u16(start, Header.Kind);
  if (kind === Header.Free) return 'free';
  if (kind === Header.Slave) return 'slave';
  if (kind !== POOL_KIND) return kind >= Header.Valid ? 'valid' : 'invalid';
  return findCellKind(survey, start, (cell) => cell < Header.Valid) < 0 ? 'pool' : 'invalid';
}

function isDamaged(survey: Survey, block: Block): boolean {
  if (faultOf(survey, block) === undefined) return false;
  return survey.confirms(() => faultOf(survey, block) !== undefined);
}

/** The last block of the free list may be all zeros, but no second one can. */
function isWiped({ memory }: Survey, start: Address): boolean {
  const isZeros = (at: Address): boolean => memory.contains(at) && isBlank(memory, at);
  // Where the frontier is lost, blocks that were never used are taken to lie within it.
  if (!isZeros(start) || memory.u32(memory.state, State.Frontier) < memory.blockCount) return false;
  return isZeros(plus(start, -Bytes.Block)) || isZeros(plus(start, Bytes.Block));
}

function isInHeap({ memory }: Survey, block: number): boolean {
  return block > blockOf(memory.state) && block < memory.blockCount;
}

function faultOfKind({ classes }: Survey, kind: number): string | undefined {
  const classId = kind & Header.ClassMask;
  if (classId <= ClassId.Pool || !classes.exists(classId)) return `there is no class ${classId}`;
  if (kind >= Header.Valid || classId >= ClassId.FirstObject) return undefined;
  return 'only an object can be invalid';
}

function faultOfPool(survey: Survey, pool: Address): string | undefined {
  const cells = CELLS_PER_POOL[survey.memory.u8(pool, Pool.SizeClass)];
  const used = survey.memory.u16(pool, Pool.Used);
  if (cells === undefined) return 'the pool has an unknown size class';
  if (used === 0 || used >>> cells !== 0) return 'the pool has impossible bits of use';
  const kind = findCellKind(survey, pool, (cell) => faultOfKind(survey, cell) !== undefined);
  return kind < 0 ? undefined : faultOfKind(survey, kind);
}

/** The first kind, among the cells in use, that passes a test, or -1. */
function findCellKind({ memory }: Survey, pool: Address, test: (kind: number) => boolean): number {
  const position = memory.forRead(pool);
  const { view } = memory.segment;
  const sizeClass = view.getUint8(position + Pool.SizeClass);
  const used = view.getUint16(position + Pool.Used, true);
  for (let cell = 0, passed = -1; cell < CELLS_PER_POOL[sizeClass]; cell++) {
    const kind = view.getUint16(position + Pool.Cells + cell * CELL_BYTES[sizeClass], true);
    if ((used & (1 << cell)) === 0 || kind === passed) continue;
    if (test(kind)) return kind;
    passed = kind;
  }
  return -1;
}
