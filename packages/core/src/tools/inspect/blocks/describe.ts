// Decodes one block into named fields. This file reads the headers, chains and pools, and each structure
// describes its own payloads. `head.ts` decodes what precedes the roots, `states.ts` classifies a block,
// and `tally.ts` counts those states for the block map.
import { boundsAt, cellWordsAt, usedWordCount } from '../../../engine/allocator/bounds.js';
import { isInFreeChain } from '../../../engine/allocator/free-chains.js';
import {
  Cell,
  Chain,
  ClassId,
  FreeChain,
  Header,
  Pool,
  PoolKind,
  UNIFORM_CELL_BYTES,
  UniformPool,
} from '../../../engine/format/blocks.js';
import { Bytes, NO_BLOCK, plus, startOf, type Block } from '../../../engine/format/units.js';
import type { Payload } from '../../../structures/contract/field-sink.js';
import {
  absent,
  constant,
  damaged,
  faulty,
  number,
} from '../../../structures/contract/readings.js';
import { allocationKindOf } from '../../../structures/registry.js';
import type { Inspection } from '../inspection.js';
import { referenceTo } from '../objects.js';
import { FieldList, type BlockField } from './field-list.js';
import { decodeHead } from './head.js';
import { faultOf, stateOf, type BlockState } from './states.js';

/** A chain can have four million blocks. This many take a few milliseconds to walk. */
const LONGEST_CHAIN = 50_000;

const CHAIN_PAYLOAD = { offset: Chain.Payload, length: Chain.PayloadBytes };

interface ChainDescription {
  /** The master and then its slaves, as far as they were followed. */
  readonly blocks: readonly number[];
  readonly end: 'whole' | 'broken' | 'too long';
}

export interface BlockDescription {
  readonly block: number;
  readonly state: BlockState;
  /** What the block is, in a few words. It may hold the name of a stored class. */
  readonly title: string;
  readonly fault?: string;
  /** Whether it is shown with changes that are only in the log so far. */
  readonly isFromLog: boolean;
  readonly bytes: Uint8Array;
  /** In the order of their offsets. */
  readonly fields: readonly BlockField[];
  readonly chain?: ChainDescription;
}

type Decoded = Pick<BlockDescription, 'title' | 'chain'>;

/** Describes any block of the file, whatever its bytes are. */
export function describeBlock(inspection: Inspection, blockNumber: number): BlockDescription {
  const block = blockNumber as Block;
  const list = new FieldList(inspection, startOf(block), inspection.copyOf(block));
  const state = stateOf(inspection, block);
  const { title, chain } = inspection.attempt<Decoded>(
    () => decode(list.cleared(), block),
    (damage) => ({ title: damaged(damage).text }),
  );
  return {
    block,
    state,
    title,
    fault: state === 'damaged' ? faultOf(inspection, block) : undefined,
    isFromLog: inspection.isFromLog(block),
    bytes: list.copy.bytes,
    fields: list.fields.sort((a, b) => a.offset - b.offset),
    chain,
  };
}

function decode(list: FieldList, block: Block): Decoded {
  const { inspection, start } = list;
  if (start <= inspection.file.state) return { title: decodeHead(list) };
  if (block >= inspection.frontier) return { title: 'past the frontier' };
  const kind = list.uint(Header.Kind, 2);
  addKind(list, 0);
  list.table(0, [[Header.Next, 'block', 'next']]);
  if (kind === Header.Free) return { title: 'free block' };
  if (isInFreeChain(inspection.memory, start)) return decodeFreeChain(list, block);
  if (kind === PoolKind.Mixed) return { title: decodePool(list) };
  if (kind === PoolKind.Uniform) return { title: decodeUniformPool(list) };
  return kind === Header.Slave ? decodeSlave(list, block) : decodeMaster(list, block);
}

function addKind(list: FieldList, offset: number): void {
  const kind = list.uint(offset, 2);
  const classId = kind & Header.ClassMask;
  const special = kind === Header.Slave ? 'slave' : 'free';
  const name =
    classId === 0 || kind === Header.FreeChain ? special : list.inspection.classes.nameOf(classId);
  list.add(offset, 2, 'class id', constant(`${classId} (${name})`));
  list.add(offset + 1, 1, 'valid bit', number(Number(kind >= Header.Valid)));
}

/** What the inspector calls the mark of each kind of allocation. */
const MARK_NAMES = {
  id: 'stamp',
  "owner's id": 'stamp',
  length: 'length',
  items: 'items',
  nothing: 'mark',
};

function addMark(list: FieldList, allocation: number, offset: number): number {
  const kind = allocationKindOf(list.uint(allocation, 2) & Header.ClassMask);
  const mark = list.uint(offset, 6);
  const object = referenceTo(list.inspection, plus(list.start, allocation));
  list.add(offset, 6, MARK_NAMES[kind?.mark ?? 'nothing'], { ...number(mark), object });
  return mark;
}

/** Only records, and payloads whose mark gives their size, go on into a chain's slaves. */
function decodePayload(list: FieldList, classId: number, payload: Payload): void {
  const kind = allocationKindOf(classId);
  const { offset, length, place } = payload;
  if (place > 0 && classId < ClassId.FirstDescribed && typeof kind?.payloadBytes !== 'function')
    return;
  if (typeof kind?.payloadBytes === 'number' && length < kind.payloadBytes)
    list.add(offset, length, 'payload', faulty('too small for its class'));
  else kind?.describe(list, { ...payload, layout: list.inspection.classes.layout(classId) });
}

function decodeMaster(list: FieldList, block: Block): Decoded {
  const { inspection } = list;
  const classId = list.uint(Header.Kind, 2) & Header.ClassMask;
  const mark = addMark(list, 0, Chain.Mark);
  const chain = followChain(inspection, block);
  decodePayload(list, classId, { ...CHAIN_PAYLOAD, mark, place: 0 });
  const isRoots = list.start === inspection.roots.address;
  const name = isRoots ? 'the roots' : inspection.classes.nameOf(classId);
  return { title: `master of ${name}`, chain };
}

function decodeSlave(list: FieldList, block: Block): Decoded {
  const { inspection } = list;
  const master = list.uint(Chain.Mark, 4) as Block;
  list.table(0, [[Chain.Mark, 'block', 'master']]);
  const classId = inspection.structures.allocations.classAt(startOf(master));
  const { mark } = inspection.structures.allocations;
  if (classId === 0) return { title: 'slave with no master' };
  const chain = followChain(inspection, master);
  const place = chain.blocks.indexOf(block);
  if (place > 0) decodePayload(list, classId, { ...CHAIN_PAYLOAD, mark, place });
  return { title: `slave of ${inspection.classes.nameOf(classId)}`, chain };
}

function decodeFreeChain(list: FieldList, block: Block): Decoded {
  if (list.uint(Header.Kind, 2) === Header.Slave) {
    list.table(0, [[Chain.Mark, 'block', 'master']]);
    const chain = followChain(list.inspection, list.uint(Chain.Mark, 4) as Block);
    return { title: 'slave of a free chain', chain };
  }
  list.table(0, [
    [FreeChain.Blocks, 'u48', 'blocks'],
    [FreeChain.NextChain, 'block', 'next free chain'],
  ]);
  return { title: 'master of a free chain', chain: followChain(list.inspection, block) };
}

function followChain(inspection: Inspection, master: Block): ChainDescription {
  const { allocations } = inspection.structures;
  const blocks = new Set<Block>();
  for (let block: Block | undefined = master; block !== NO_BLOCK;) {
    if (block === undefined || blocks.has(block)) return { blocks: [...blocks], end: 'broken' };
    if (blocks.size === LONGEST_CHAIN) return { blocks: [...blocks], end: 'too long' };
    blocks.add(block);
    const last: Block = block;
    block = inspection.tryRead(() => allocations.nextSlave(startOf(master), last));
  }
  return { blocks: [...blocks], end: 'whole' };
}

function decodePool(list: FieldList): string {
  const bounds = boundsAt(list.copy.ints, 0);
  list.table(0, [
    [Pool.Previous, 'block', 'previous'],
    [Pool.Bounds, 'hash', 'bounds of cells'],
  ]);
  const bytesAt = (offset: number): number => cellWordsAt(bounds, offset / Bytes.Word) * Bytes.Word;
  let cells = 0;
  for (let offset: number = Pool.Cells, end; offset < Bytes.Block; offset = end) {
    end = offset + bytesAt(offset);
    if (end > offset) {
      decodeCell(list, `cell ${cells++}`, offset, end - offset);
      continue;
    }
    while (end < Bytes.Block && bytesAt(end) === 0) end += Bytes.Word;
    list.add(offset, end - offset, 'gap', absent(`${end - offset} bytes free`));
  }
  const used = `${usedWordCount(bounds) * Bytes.Word} of ${Chain.PayloadBytes} bytes in use`;
  return `pool of ${cells} ${cells === 1 ? 'cell' : 'cells'}, ${used}`;
}

function decodeUniformPool(list: FieldList): string {
  const sizeClass = list.uint(UniformPool.SizeClass, 1);
  const used = list.uint(UniformPool.Used, 2);
  const cellBytes = UNIFORM_CELL_BYTES[sizeClass] ?? Infinity;
  const cells = Math.floor(Chain.PayloadBytes / cellBytes);
  const isUsed = Array.from({ length: cells }, (_, cell) => (used & (1 << cell)) !== 0);
  list.table(0, [
    [Pool.Previous, 'block', 'previous'],
    [UniformPool.SizeClass, 'u8', 'size class'],
  ]);
  list.add(UniformPool.Used, 2, 'cells in use', constant(isUsed.map(Number).join('')));
  isUsed.forEach((isInUse, cell) => {
    const offset = Pool.Cells + cell * cellBytes;
    if (isInUse) decodeCell(list, `cell ${cell}`, offset, cellBytes);
    else list.add(offset, cellBytes, `cell ${cell}`, absent('free'));
  });
  if (cells === 0) return 'pool of an unknown size class';
  return `pool of ${cellBytes}-byte cells, ${isUsed.filter(Boolean).length} of ${cells} in use`;
}

function decodeCell(list: FieldList, name: string, offset: number, cellBytes: number): void {
  const kind = list.uint(offset, 2);
  const classId = kind & Header.ClassMask;
  const text = `${kind >= Header.Valid ? 'valid' : 'invalid'} ${list.inspection.classes.nameOf(classId)}`;
  const object = referenceTo(list.inspection, plus(list.start, offset));
  list.group(offset, cellBytes, name, { kind: 'object', text, object }, () => {
    addKind(list, offset);
    const mark = addMark(list, offset, offset + Cell.Mark);
    const payload = { offset: offset + Cell.Payload, length: cellBytes - Cell.Payload, place: 0 };
    decodePayload(list, classId, { mark, ...payload });
  });
}
