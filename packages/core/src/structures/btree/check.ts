import { DamageError } from '../../common/errors.js';
import { payloadOf } from '../../engine/format/blocks.js';
import { blockOf, Bytes, NO_ADDRESS, plus, type Address } from '../../engine/format/units.js';
import { valueBeside } from '../keyed/keyed-index.js';
import { Node } from '../layouts.js';
import type { Structures } from '../registry.js';
import { Tag } from '../slot/layout.js';
import { compareKeys, readKey, type SortedKey } from './key-order.js';
import { childLink } from './nodes.js';

/** Goes through a B+tree in order: its keys must rise, and each separator must part its children. */
export function checkSorted(structures: Structures, collection: Address, classId: number): void {
  const { memory, allocations, slots } = structures;
  const { trees, hasValues } = structures.sortedIndexFor(classId);
  let last: { key: SortedKey; isSeparator: boolean } | undefined;
  let size = 0;

  const pass = (slot: Address, isSeparator: boolean): void => {
    const key = readKey(slots, slot);
    const order = last === undefined ? 1 : compareKeys(key, last.key);
    if (order < 0 || (order === 0 && !last?.isSeparator))
      throw new DamageError('the keys of a sorted collection are out of order', blockOf(slot));
    if (!isSeparator && hasValues && slots.tagOf(valueBeside(slot)) === Tag.Empty)
      throw new DamageError('an entry has no value', blockOf(slot));
    last = { key, isSeparator };
    size += Number(!isSeparator);
  };
  const requireZeros = (from: Address, to: Address): void => {
    for (let at = from; at < to; at = plus(at, 4)) {
      if (memory.u32(at, 0) !== 0)
        throw new DamageError('a node holds something past its keys', blockOf(at));
    }
  };
  const descend = (node: Address, height: number): void => {
    const nodes = trees.nodesAt(height);
    const count = nodes.count(node);
    if (allocations.markOf(node) !== allocations.markOf(collection))
      throw new DamageError('a node belongs to another collection', blockOf(node));
    requireZeros(nodes.keyAt(node, count), plus(node, height > 0 ? Node.Children : Bytes.Block));
    if (height > 0) requireZeros(childLink(node, count + 1), plus(node, Bytes.Block));
    for (let index = 0; index <= count; index++) {
      if (height > 0) descend(trees.follow(childLink(node, index)), height - 1);
      if (index < count) pass(nodes.keyAt(node, index), height > 0);
    }
  };

  const root = trees.follow(trees.rootLink(collection));
  if (root !== NO_ADDRESS) descend(root, trees.heightOf(collection));
  if (size !== structures.tables.size(payloadOf(collection)))
    throw new DamageError("a sorted collection's keys do not match its size");
}
