import { Cell, ClassId } from '../../engine/format/blocks.js';
import { rootsAddress } from '../../engine/format/state.js';
import { Bytes } from '../../engine/format/units.js';
import { describeBy, type FieldSink, type Payload } from '../contract/field-sink.js';
import type { AllocationKind, Structure } from '../contract/structure.js';
import { KeyedField, PROXY_POLICIES } from '../keyed/keyed-index.js';
import { Slot } from '../slot/layout.js';
import { packedSizeAt } from '../slot/packed.js';
import { bucketPayloadBytes } from './buckets.js';
import { checkTable } from './check.js';
import { Dictionaries, HashTables } from './hash-tables.js';
import { Entry, Item, Table, type EntryClass } from './layout.js';
import { TableListing } from './listing.js';
import { TableSalvager } from './salvage.js';

export const BUCKET: AllocationKind = {
  name: 'bucket',
  mark: 'items',
  payloadBytes: bucketPayloadBytes,
  describe(list, { mark, offset, length, place }): void {
    const count = Math.min(mark - place * Item.PerBlock, Math.floor(length / Item.Bytes));
    for (let item = 0; item < count; item++) {
      list.table(offset + item * Item.Bytes, [
        [Item.Hash, 'hash', `hash ${item}`],
        [Item.Entry, 'address', `entry ${item}`],
      ]);
    }
  },
};

function entryKind(name: string, entryClass: EntryClass): AllocationKind {
  function describe(list: FieldSink, { offset, length }: Payload): void {
    const entry = offset - Cell.Payload;
    list.table(entry, [
      [Entry.Next, 'address', 'next entry'],
      [Entry.Previous, 'address', 'previous entry'],
      [Entry.Hash, 'hash', 'hash'],
    ]);
    const key = entry + Entry.Key;
    const value = key + (packedSizeAt(list.copy.bytes, key) || Slot.Bytes);
    if (key < offset + length) list.value(key, 'key');
    if (entryClass === ClassId.MapEntry && value < offset + length) list.value(value, 'value');
  }
  return {
    name,
    mark: 'id',
    payloadBytes: Entry.Key + Bytes.Word - Cell.Payload,
    mayBeOversized: true,
    describe,
  };
}

export const MAP_ENTRY = entryKind('map entry', ClassId.MapEntry);
export const SET_ENTRY = entryKind('set entry', ClassId.SetEntry);

export const MAP: Structure<HashTables> = {
  name: 'PMap',
  container: 'map',
  mark: 'id',
  payloadBytes: KeyedField.Bytes,
  open: (context) => new HashTables(context, true),
  Salvager: TableSalvager,
  list: (tables, body) => new TableListing(tables, body),
  mayPack: () => true,

  check(tables, body): void {
    tables.checkPolicy(body);
    checkTable(tables, body, body === rootsAddress(tables.context.memory.state));
  },

  describe: describeBy([
    [KeyedField.Size, 'u32', 'size'],
    [Table.Buckets, 'u32', 'buckets'],
    [Table.Tree, 'radix', 'bucket tree'],
    [Table.First, 'address', 'first entry'],
    [Table.Last, 'address', 'last entry'],
    [KeyedField.Policy, 'u8', 'proxy policy', PROXY_POLICIES],
  ]),
};

export const SET: Structure<HashTables> = {
  ...MAP,
  name: 'PSet',
  container: 'set',
  open: (context) => new HashTables(context, false),
};

export const DICTIONARY: Structure<HashTables> = {
  ...MAP,
  name: 'Object',
  container: 'object',
  open: (context) => new Dictionaries(context, true),
  check: (tables, body) => checkTable(tables, body, true),
};
