// Decodes the payload of each class of allocation.
import { Cell, Chain, ClassId } from '../../../engine/format/blocks.js';
import { CHILD_BYTES } from '../../../structures/btree/nodes.js';
import type { FieldList, Structure } from '../../../structures/contract/field-list.js';
import { absent, faulty } from '../../../structures/contract/readings.js';
import { isSortedClass, isTableClass } from '../../../structures/kinds.js';
import {
  ArrayHeader,
  BTreeHeader,
  Entry,
  Fixed,
  Forward,
  Item,
  Node,
  PROXY_POLICIES,
  Table,
} from '../../../structures/layouts.js';
import { Slot } from '../../../structures/slot/layout.js';

/** As much of an allocation's payload as lies in one block. */
export interface Payload {
  readonly classId: number;
  readonly mark: number;
  /** Within the block. */
  readonly offset: number;
  readonly length: number;
  /** How many blocks of the chain come before this one. */
  readonly place: number;
}

const TABLE: Structure = [
  [Table.Size, 'u32', 'size'],
  [Table.Buckets, 'u32', 'buckets'],
  [Table.Tree, 'tree', 'bucket tree'],
  [Table.First, 'address', 'first entry'],
  [Table.Last, 'address', 'last entry'],
  [Table.Policy, 'u8', 'proxy policy', PROXY_POLICIES],
];

const SORTED: Structure = [
  [BTreeHeader.Size, 'u32', 'size'],
  [BTreeHeader.Root, 'block', 'root'],
  [BTreeHeader.Height, 'u8', 'height'],
  [Table.Policy, 'u8', 'proxy policy', PROXY_POLICIES],
];

const FIXED: Structure = [
  [Fixed.Length, 'u32', 'length'],
  [Fixed.Tree, 'tree', 'leaves'],
  [Fixed.Elements, 'u16', 'elements class'],
  [Fixed.LengthAgain, 'u32', 'length again'],
];

const FORWARD: Structure = [
  [Forward.Body, 'address', 'body'],
  [Forward.OrdinaryClass, 'u16', 'ordinary class'],
];

const ENTRY: Structure = [
  [Entry.Next, 'address', 'next entry'],
  [Entry.Previous, 'address', 'previous entry'],
  [Entry.Hash, 'hash', 'hash'],
];

export function decodePayload(list: FieldList, payload: Payload): void {
  const { classId, offset, length, place } = payload;
  if (classId >= ClassId.FirstDescribed) return decodeFields(list, payload);
  if (classId === ClassId.Blob || classId === ClassId.Descriptor) return decodeText(list, payload);
  if (classId === ClassId.Bucket) return decodeItems(list, payload);
  if (place > 0) return;
  if (length < leastBytesOf(classId))
    return list.add(offset, length, 'payload', faulty('too small for its class'));
  if (isTableClass(classId)) return list.structure(offset, TABLE);
  if (isSortedClass(classId)) return list.structure(offset, SORTED);
  switch (classId) {
    case ClassId.Array:
      return decodeArray(list, offset);
    case ClassId.FixedArray:
      return list.structure(offset, FIXED);
    case ClassId.Forward:
      return list.structure(offset, FORWARD);
    case ClassId.Moved:
      return list.structure(offset, [[0, 'address', 'moved to']]);
    case ClassId.MapEntry:
    case ClassId.SetEntry:
      return decodeEntry(list, payload);
    case ClassId.TreeNode:
      return decodeChildren(list, offset, length / CHILD_BYTES);
    case ClassId.Slots:
    case ClassId.SortedLeaf:
      return decodeSlots(list, offset, Math.floor(length / Slot.Bytes), 'slot');
    case ClassId.SortedBranch:
      decodeSlots(list, Node.Keys, Node.BranchKeys, 'key');
      return decodeChildren(list, Node.Children, Node.BranchKeys + 1);
    case ClassId.Elements:
      return list.add(offset, length, 'elements', absent("of their array's type"));
  }
}

function leastBytesOf(classId: number): number {
  if (isTableClass(classId) || isSortedClass(classId)) return Table.Bytes;
  if (classId === ClassId.Array || classId === ClassId.FixedArray) return ArrayHeader.Bytes;
  if (classId === ClassId.MapEntry) return Entry.End - Cell.Payload;
  if (classId === ClassId.SetEntry) return Entry.Value - Cell.Payload;
  return classId === ClassId.SortedBranch ? Chain.PayloadBytes : 0;
}

function decodeFields(list: FieldList, { classId, offset, length, place }: Payload): void {
  const layout = list.inspection.classes.layout(classId);
  if (layout === undefined) return list.add(offset, length, 'payload', faulty('no descriptor'));
  for (const field of layout.fields) {
    const at = field.offset - place * Chain.PayloadBytes;
    if (at >= 0 && at + field.bytes <= length) list.value(offset + at, field.name, field.type);
  }
}

/** Only its slot knows what a blob holds, so this shows each byte as a character. */
function decodeText(list: FieldList, { mark, offset, length, place }: Payload): void {
  const shown = Math.min(length, mark - place * Chain.PayloadBytes);
  if (shown <= 0) return;
  const text = JSON.stringify(list.copy.bytes.toString('latin1', offset, offset + shown));
  list.add(offset, shown, 'bytes', { kind: 'string', text });
}

function decodeItems(list: FieldList, { mark, offset, length, place }: Payload): void {
  const count = Math.min(mark - place * Item.PerBlock, Math.floor(length / Item.Bytes));
  for (let item = 0; item < count; item++) {
    list.structure(offset + item * Item.Bytes, [
      [Item.Hash, 'hash', `hash ${item}`],
      [Item.Entry, 'address', `entry ${item}`],
    ]);
  }
}

function decodeArray(list: FieldList, offset: number): void {
  const inCell = list.uint(offset + ArrayHeader.Capacity, 1) !== 0;
  list.structure(offset, [
    [ArrayHeader.Length, 'u32', 'length'],
    [ArrayHeader.Capacity, 'u8', 'capacity'],
    [ArrayHeader.Slots, inCell ? 'address' : 'tree', 'slots'],
    [ArrayHeader.Start, 'u48', 'start'],
  ]);
}

function decodeEntry(list: FieldList, { classId, offset }: Payload): void {
  const entry = offset - Cell.Payload;
  list.structure(entry, ENTRY);
  list.value(entry + Entry.Key, 'key');
  if (classId === ClassId.MapEntry) list.value(entry + Entry.Value, 'value');
}

function decodeSlots(list: FieldList, offset: number, count: number, name: string): void {
  for (let slot = 0; slot < count; slot++)
    list.value(offset + slot * Slot.Bytes, `${name} ${slot}`);
}

function decodeChildren(list: FieldList, offset: number, count: number): void {
  for (let child = 0; child < count; child++) {
    const at = offset + child * CHILD_BYTES;
    if (list.uint(at, CHILD_BYTES) !== 0) list.structure(at, [[0, 'block', `child ${child}`]]);
  }
}
