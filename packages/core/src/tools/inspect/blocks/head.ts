// Decodes what lies before the roots: superblocks, checkpoints, control region, log and state.
import { POOL_WORDS, SMALLEST_CELL_WORDS } from '../../../engine/allocator/bounds.js';
import { gapList, uniformList } from '../../../engine/allocator/pool-lists.js';
import { UNIFORM_CELL_BYTES } from '../../../engine/format/blocks.js';
import { CheckpointField, readCheckpoint } from '../../../engine/format/checkpoint.js';
import { ControlField, WriterSlot } from '../../../engine/format/control.js';
import { Region } from '../../../engine/format/regions.js';
import { State } from '../../../engine/format/state.js';
import { isIntactSuperblock, SuperblockField } from '../../../engine/format/superblock.js';
import { Bytes, startOf } from '../../../engine/format/units.js';
import { countBits, forEachChange } from '../../../engine/wal/changes.js';
import { RecordField, SpillField } from '../../../engine/wal/records.js';
import type { FieldTable } from '../../../structures/contract/field-sink.js';
import { constant, faulty, link } from '../../../structures/contract/readings.js';
import type { FieldList } from './field-list.js';

const SUPERBLOCK: FieldTable = [
  [SuperblockField.Version, 'u32', 'format version'],
  [SuperblockField.BlockBytes, 'u32', 'block size'],
  [SuperblockField.CompatibleFeatures, 'hash', 'compatible features'],
  [SuperblockField.IncompatibleFeatures, 'hash', 'incompatible features'],
  [SuperblockField.LogBytes, 'u32', 'log size'],
  [SuperblockField.CreatedBytes, 'u48', 'size at creation'],
];

const MODES = ['closed', 'cache-line flush', 'msync', 'process', 'emulated-dax'];

const CHECKPOINT: FieldTable = [
  [CheckpointField.Generation, 'u48', 'generation'],
  [CheckpointField.Sequence, 'u48', 'first live record'],
  [CheckpointField.Offset, 'u32', 'its log offset'],
  [CheckpointField.Mode, 'u32', 'mode', MODES],
  [CheckpointField.Identity, 'hash', 'file identity'],
];

const CONTROL: FieldTable = [
  [ControlField.Lock, 'hash', 'writer lock'],
  [ControlField.Queued, 'u32', 'queued'],
  [ControlField.LastTicket, 'u32', 'last ticket'],
  [ControlField.Seqlock, 'u32', 'commit counter'],
  [ControlField.Commits, 'u32', 'commits'],
  [ControlField.LogTail, 'u32', 'log tail'],
  [ControlField.LogStart, 'u32', 'log start'],
  [ControlField.Sequence, 'u48', 'next record'],
  [ControlField.LastId, 'u48', 'last stamp'],
  [ControlField.SyncFailed, 'u32', 'sync failed'],
  [ControlField.InDirect, 'u32', 'low-level writes'],
];

const WRITER_SLOT: FieldTable = [
  [WriterSlot.ProcessId, 'u32', 'process id'],
  [WriterSlot.Ticket, 'u32', 'ticket'],
];

const RECORD: FieldTable = [
  [RecordField.Checksum, 'hash', 'checksum'],
  [RecordField.BodyBytes, 'u32', 'body length'],
  [RecordField.Sequence, 'u48', 'sequence number'],
  [RecordField.Kind, 'u16', 'kind', ['', 'changes', 'spill']],
];

const SPILL: FieldTable = [
  [SpillField.Address, 'address', 'changes'],
  [SpillField.Length, 'u32', 'their length'],
  [SpillField.Checksum, 'hash', 'their checksum'],
];

const STATE: FieldTable = [
  [State.Frontier, 'u32', 'frontier'],
  [State.FreeBlocks, 'block', 'first free'],
  [State.UsedBytes, 'u48', 'used bytes'],
  [State.LastId, 'u48', 'last stamp'],
  [State.FileBytes, 'u48', 'file size'],
  [State.MaxBytes, 'u48', 'maximum size'],
  [State.ClassCount, 'u16', 'descriptors'],
  [State.ClassTree, 'radix', 'class table'],
  [State.DirectWrites, 'u8', 'low-level writes'],
  [State.FreeCount, 'u32', 'free blocks'],
  [State.InvalidObjects, 'u48', 'invalid objects'],
  ...UNIFORM_CELL_BYTES.map(
    (bytes, index) => [uniformList(index), 'block', `${bytes}-byte pools`] as const,
  ),
  [State.GcCandidates, 'u48', 'possible garbage'],
  [State.LiveBytes, 'u48', 'last live bytes'],
  [State.FirstFreeChain, 'block', 'first free chain'],
  [State.LastFreeChain, 'block', 'last free chain'],
  [State.FreeChainBlocks, 'u32', 'blocks in those'],
  [State.ListedGaps, 'hash', 'listed gaps'],
  [State.OpenPool, 'block', 'open pool'],
  ...Array.from({ length: POOL_WORDS + 1 - 2 * SMALLEST_CELL_WORDS }, (_, index) => {
    const words = SMALLEST_CELL_WORDS + index;
    return [gapList(words), 'block', `${words * Bytes.Word}-byte gaps`] as const;
  }),
];

/** Adds the fields of a block up to the state block, and says what the block is. */
export function decodeHead(list: FieldList): string {
  const { start } = list;
  if (start === list.inspection.file.state) {
    list.table(0, STATE);
    return 'state block';
  }
  if (start >= Region.Log) return decodeLog(list);
  if (start >= Region.Control) return decodeControl(list);
  const copy = start < Region.SecondCopy ? 'first copy' : 'second copy';
  if (start % Region.SecondCopy === Region.Superblock) return `${decodeSuperblock(list)}, ${copy}`;
  if (start % Region.SecondCopy === Region.Checkpoint) return `${decodeCheckpoint(list)}, ${copy}`;
  if (start < Region.SumsEnd && start >= Region.Sums) return 'checksums of the blocks';
  return start >= Region.Drift ? 'drift of the checksums' : 'padding';
}

function addChecksum(list: FieldList, offset: number, isRight: boolean): void {
  list.add(offset, 4, 'checksum', isRight ? constant('right') : faulty('wrong'));
}

function addHex(list: FieldList, from: number, to: number, name: string): void {
  list.add(from, to - from, name, constant(list.copy.bytes.toString('hex', from, to)));
}

function decodeSuperblock(list: FieldList): string {
  addHex(list, 0, SuperblockField.Version, 'magic');
  addHex(list, SuperblockField.Uuid, SuperblockField.HashKey, 'UUID');
  addHex(list, SuperblockField.HashKey, SuperblockField.LogBytes, 'hash key');
  list.table(0, SUPERBLOCK);
  addChecksum(list, SuperblockField.Checksum, isIntactSuperblock(list.copy, 0));
  return 'superblock';
}

function decodeCheckpoint(list: FieldList): string {
  const { key } = list.inspection.file.superblock;
  list.table(0, CHECKPOINT);
  addHex(list, CheckpointField.BootId, CheckpointField.CacheId, 'boot id');
  addHex(list, CheckpointField.CacheId, CheckpointField.CacheIdEnd, 'cache id');
  addChecksum(list, CheckpointField.Checksum, readCheckpoint(key, list.copy, 0) !== undefined);
  return 'checkpoint';
}

function decodeControl(list: FieldList): string {
  const { start } = list;
  if (start === Region.Control) list.table(-Region.Control, CONTROL);
  if (start >= ControlField.Mailbox) return 'control region, mailbox';
  if (start < ControlField.WriterSlots) return 'control region';
  for (let offset = 0; offset < Bytes.Block; offset += WriterSlot.Bytes) {
    if (list.uint(offset + WriterSlot.ProcessId, 4) === 0) continue;
    const writerSlot = (start + offset - ControlField.WriterSlots) / WriterSlot.Bytes;
    list.group(offset, WriterSlot.Bytes, 'seat', constant(String(writerSlot)), () =>
      list.table(offset, WRITER_SLOT),
    );
  }
  return 'control region, seats';
}

/** A record may have begun in any earlier block, so this walks the log from its start. */
function decodeLog(list: FieldList): string {
  const { records } = list.inspection.engine.log;
  const first = list.start - Region.Log;
  for (const offset of records.scan(0, (_, offset) => offset < first + Bytes.Block)) {
    const next = records.offsetAfter(offset);
    if (next <= first) continue;
    const [from, to] = [Math.max(0, offset - first), Math.min(Bytes.Block, next - first)];
    const title = `${records.sequenceAt(offset)}${offset < first ? ', continued' : ''}`;
    list.group(from, to - from, 'record', constant(title), () => decodeRecord(list, offset));
  }
  return 'redo log';
}

function decodeRecord(list: FieldList, offset: number): void {
  const { records } = list.inspection.engine.log;
  const base = Region.Log + offset - list.start;
  if (base >= 0) list.table(base, RECORD);
  if (records.isSpill(offset)) {
    if (base >= 0) list.table(base + RecordField.Body, SPILL);
    return;
  }
  forEachChange(records.changesOf(offset), (block, dirty, firstWord) => {
    const at = 4 * firstWord - list.start;
    const from = Math.max(0, at - Bytes.Word);
    const to = Math.min(Bytes.Block, at + countBits(dirty) * Bytes.Word);
    if (from < to)
      list.add(from, to - from, `${countBits(dirty)}-word change`, link(startOf(block)));
  });
}
