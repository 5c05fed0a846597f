import { DamageError } from '../../common/errors.js';
import { Chain } from '../../engine/format/blocks.js';
import { blockOf, Bytes, plus, type Address } from '../../engine/format/units.js';
import { describeBy, type FieldSink, type Payload } from '../contract/field-sink.js';
import type { AllocationKind, Structure } from '../contract/structure.js';
import { KeyedField, PROXY_POLICIES } from '../keyed/keyed-index.js';
import { describeChildren } from '../radix/listing.js';
import { describeSlots } from '../slot/kinds.js';
import { Slot, Tag } from '../slot/layout.js';
import { BTrees, keysOutOfOrder } from './btrees.js';
import { compareKeys, readKey, type SortedKey } from './key-order.js';
import { BTreeListing } from './listing.js';
import { BTreeHeader, childLink, Node } from './nodes.js';
import { BTreeSalvager } from './salvage.js';

const describeCount = (list: FieldSink, { offset }: Payload): void =>
  list.table(0, offset === Node.Keys ? [[Node.Count, 'u8', 'keys']] : []);

export const BTREE_LEAF: AllocationKind = {
  name: 'B+tree leaf',
  mark: "owner's id",
  describe(list, payload): void {
    describeCount(list, payload);
    describeSlots(list, payload);
  },
};

export const BTREE_BRANCH: AllocationKind = {
  name: 'B+tree branch',
  mark: "owner's id",
  payloadBytes: Chain.PayloadBytes,
  describe(list, payload): void {
    describeCount(list, payload);
    for (let key = 0; key < Node.BranchKeys; key++)
      list.value(Node.Keys + key * Slot.Bytes, `key ${key}`);
    describeChildren(list, Node.Children, Node.BranchKeys + 1);
  },
};

export const SORTED_MAP: Structure<BTrees> = {
  name: 'PSortedMap',
  container: 'map',
  mark: 'id',
  payloadBytes: KeyedField.Bytes,
  open: (context) => new BTrees(context, true),
  Salvager: BTreeSalvager,
  list: (btrees, body) => new BTreeListing(btrees, body),
  check,

  describe: describeBy([
    [KeyedField.Size, 'u32', 'size'],
    [BTreeHeader.Root, 'block', 'root'],
    [BTreeHeader.Height, 'u8', 'height'],
    [KeyedField.Policy, 'u8', 'proxy policy', PROXY_POLICIES],
  ]),
};

export const SORTED_SET: Structure<BTrees> = {
  ...SORTED_MAP,
  name: 'PSortedSet',
  container: 'set',
  open: (context) => new BTrees(context, false),
};

/** Goes through a B+tree in order: its keys must rise, and each separator must part its children. */
function check(btrees: BTrees, collection: Address): void {
  const { memory, allocations, slots } = btrees.context;
  let last: { key: SortedKey; isSeparator: boolean } | undefined;
  let size = 0;
  const pass = (slot: Address, isSeparator: boolean): void => {
    const key = readKey(slots, slot);
    const order = last === undefined ? 1 : compareKeys(key, last.key);
    if (order < 0 || (order === 0 && !last?.isSeparator)) throw keysOutOfOrder(slot);
    if (!isSeparator && btrees.hasValues && slots.tagOf(slots.valueBeside(slot)) === Tag.Empty)
      throw new DamageError('an entry has no value', blockOf(slot));
    last = { key, isSeparator };
  };
  const requireZeros = (from: Address, to: Address): void => {
    for (let at = from; at < to; at = plus(at, 4))
      if (memory.u32(at, 0) !== 0)
        throw new DamageError('a node holds something past its keys', blockOf(at));
  };

  btrees.checkPolicy(collection);
  for (const { node, nodes, separator } of btrees.trees.links(collection)) {
    const count = nodes.count(node);
    if (allocations.markOf(node) !== allocations.markOf(collection))
      throw new DamageError('a node belongs to another collection', blockOf(node));
    const endOfKeys = plus(node, nodes.isBranch ? Node.Children : Bytes.Block);
    requireZeros(nodes.keyAt(node, count), endOfKeys);
    if (nodes.isBranch) {
      requireZeros(childLink(node, count + 1), plus(node, Bytes.Block));
      continue;
    }
    if (separator !== undefined) pass(separator, true);
    for (let index = 0; index < count; index++, size++) pass(nodes.keyAt(node, index), false);
  }
  if (size !== btrees.size(collection))
    throw new DamageError("a sorted collection's keys do not match its size");
}
