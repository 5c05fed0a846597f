// The table of structures. Each folder here owns the bytes of one on-disk structure: their layout, an
// accessor that reads and writes them, and an entry in this table. The collector, compaction, fsck,
// salvage and the inspector drive the table, while hot look-ups call an accessor directly.
// `contract/structure.ts` says what an entry must give.
import { DamageError } from '../common/errors.js';
import type { Allocations } from '../engine/allocator/allocations.js';
import type { Allocator } from '../engine/allocator/allocator.js';
import type { ReadValidation } from '../engine/concurrency/reads.js';
import type { Engine } from '../engine/engine.js';
import { ClassId } from '../engine/format/blocks.js';
import type { HashKey } from '../engine/format/hash.js';
import { rootsAddress } from '../engine/format/state.js';
import { blockOf, type Address } from '../engine/format/units.js';
import type { Memory } from '../engine/memory/memory.js';
import { ARRAY, ARRAY_SLOTS } from './array/structure.js';
import { BTREE_BRANCH, BTREE_LEAF, SORTED_MAP, SORTED_SET } from './btree/structure.js';
import { ClassTable } from './class-table/class-table.js';
import type { StructureContext } from './contract/context.js';
import type {
  Accessor,
  AllocationKind,
  ElementAccessor,
  SlotVisitor,
  Structure,
} from './contract/structure.js';
import { FIXED_ARRAY, FIXED_ARRAY_LEAF } from './fixed-array/structure.js';
import { BUCKET, DICTIONARY, MAP, MAP_ENTRY, SET, SET_ENTRY } from './hash/structure.js';
import type { KeyedIndex } from './keyed/keyed-index.js';
import { RADIX_NODE } from './radix/listing.js';
import { RadixTrees } from './radix/radix-trees.js';
import { Bodies } from './record/bodies.js';
import { FORWARD, MOVED, RECORD } from './record/structure.js';
import { ChainText } from './slot/chain-text.js';
import { Fields } from './slot/fields.js';
import { BLOB } from './slot/kinds.js';
import { RowPacker } from './slot/row-packer.js';
import { Rows } from './slot/rows.js';
import { Slots, type Referents } from './slot/slots.js';
import { StringRuns } from './slot/string-runs.js';
import { Reference } from './slot/values.js';

const PARTS = {
  [ClassId.TreeNode]: RADIX_NODE,
  [ClassId.Slots]: ARRAY_SLOTS,
  [ClassId.Bucket]: BUCKET,
  [ClassId.MapEntry]: MAP_ENTRY,
  [ClassId.SetEntry]: SET_ENTRY,
  [ClassId.Blob]: BLOB,
  [ClassId.Descriptor]: { ...BLOB, name: 'descriptor', mayBeOversized: true },
  [ClassId.Elements]: FIXED_ARRAY_LEAF,
  [ClassId.SortedLeaf]: BTREE_LEAF,
  [ClassId.SortedBranch]: BTREE_BRANCH,
  [ClassId.Moved]: MOVED,
  [ClassId.Forward]: FORWARD,
} satisfies Partial<Record<ClassId, AllocationKind>>;

/** Every class id that is no part is an object's, so a new one does not compile until it has a row. */
type ObjectClass = Exclude<
  ClassId,
  keyof typeof PARTS | ClassId.UniformPool | ClassId.Pool | ClassId.Last
>;

const OBJECTS = {
  [ClassId.Array]: ARRAY,
  [ClassId.FixedArray]: FIXED_ARRAY,
  [ClassId.SortedMap]: SORTED_MAP,
  [ClassId.SortedSet]: SORTED_SET,
  [ClassId.Map]: MAP,
  [ClassId.Set]: SET,
  [ClassId.Dictionary]: DICTIONARY,
  [ClassId.BareDictionary]: DICTIONARY,
  [ClassId.FirstDescribed]: RECORD,
} satisfies Record<ObjectClass, Structure>;

type Accessors = { readonly [Id in ObjectClass]: ReturnType<(typeof OBJECTS)[Id]['open']> };

export const STRUCTURES: ReadonlyMap<ObjectClass, Structure> = new Map(
  Object.entries(OBJECTS).map(([classId, structure]) => [Number(classId), structure]),
);

/** The names under which `ref` fields and reports know the collections. */
export const COLLECTION_NAMES: ReadonlyMap<number, string> = new Map(
  [...STRUCTURES]
    .filter(([, { container }]) => container !== 'object')
    .map(([id, { name }]) => [id, name]),
);

/** Any class id that has no row of its own is taken for a described one, which the class table checks. */
export function structureOf(classId: number): Structure {
  return (OBJECTS as Partial<Record<number, Structure>>)[classId] ?? RECORD;
}

export function allocationKindOf(classId: number): AllocationKind | undefined {
  if (classId >= ClassId.FirstDescribed) return RECORD;
  return STRUCTURES.get(classId) ?? (PARTS as Partial<Record<number, AllocationKind>>)[classId];
}

/** For tools, which make no proxies and keep no count of garbage. */
const BARE_REFERENCES: Referents = {
  resolve: (address, id) => new Reference(address, id),
  countsDrops: () => false,
  dropped: () => undefined,
};

/** The structures of one heap. They work on addresses, inside a read or a transaction. */
export class Structures implements StructureContext {
  readonly memory: Memory;
  readonly allocator: Allocator;
  readonly allocations: Allocations;
  readonly hashKey: HashKey;
  readonly slots: Slots;
  readonly rows: Rows;
  readonly packer: RowPacker;
  readonly fields: Fields;
  readonly radix: RadixTrees;
  readonly classes: ClassTable;
  readonly bodies = new Bodies(this);
  readonly accessors: Accessors;
  readonly records: Accessors[ClassId.FirstDescribed];
  readonly arrays: Accessors[ClassId.Array];
  readonly maps: Accessors[ClassId.Map];
  /** The address of the map of roots. */
  readonly roots: Address;

  constructor(
    engine: Engine,
    referents = BARE_REFERENCES,
    readonly reads: ReadValidation = engine.reads,
  ) {
    const memory = (this.memory = engine.memory);
    const allocator = (this.allocator = engine.allocator);
    this.allocations = allocator.allocations;
    this.hashKey = engine.file.superblock.key;
    this.slots = new Slots(memory, allocator, referents, new StringRuns(memory, reads));
    this.rows = new Rows(
      memory,
      this.allocations,
      this.slots,
      new ChainText(memory, this.allocations, reads),
    );
    this.packer = new RowPacker(memory, this.allocations, this.slots, this.rows);
    this.fields = new Fields(memory, this.slots, engine.direct);
    this.radix = new RadixTrees(memory, allocator);
    this.classes = new ClassTable(memory, allocator, this.slots.blobs, this.radix, reads);
    // An abort may take away a class that is cached. @guard forget-classes
    engine.transactions.afterRollback.push(() => this.classes.forgetUndone());
    const opened = Array.from(STRUCTURES, ([id, structure]) => [id, structure.open(this)]);
    this.accessors = Object.fromEntries(opened) as Accessors;
    this.records = this.accessors[ClassId.FirstDescribed];
    this.arrays = this.accessors[ClassId.Array];
    this.maps = this.accessors[ClassId.Map];
    this.roots = rootsAddress(memory.state);
  }

  accessorOf(classId: number): Accessor {
    if (classId >= ClassId.FirstDescribed) return this.records;
    return (this.accessors as Partial<Record<number, Accessor>>)[classId] ?? this.records;
  }

  /** For the class of a map, a set or a dictionary. */
  indexOf(classId: number): KeyedIndex {
    return classId === ClassId.Map ? this.maps : this.accessors[classId as ClassId.Set];
  }

  /** For the class of an array or a fixed array. */
  elementsOf(classId: number): ElementAccessor {
    return classId === ClassId.Array ? this.arrays : this.accessors[classId as ClassId.FixedArray];
  }

  /** The size of the payload that a body of this class has, or the least if it may be packed. */
  payloadBytesOf(classId: number): number {
    const bytes = classId < ClassId.FirstDescribed && structureOf(classId).payloadBytes;
    return typeof bytes === 'number' ? bytes : this.classes.objectLayout(classId).payloadBytes;
  }

  /** A body that is empty, or has its defaults. Its mark is its object's id, unless that forwards. */
  allocateBlank(classId: number, mark: number): Address {
    if (classId < ClassId.FirstDescribed)
      return this.allocator.allocate(classId, this.payloadBytesOf(classId), mark);
    return this.records.allocateBlank(this.classes.objectLayout(classId), mark);
  }

  /** A new object with a blank body. */
  create(classId: number): Reference {
    const id = this.allocator.newId();
    return new Reference(this.allocateBlank(classId, id), id);
  }

  /** What a proxy must know besides the class of the body. Throws if any class is unknown. */
  variantOf(object: Address, body: Address, classId: number): number {
    const accessor = this.accessorOf(classId);
    if (accessor === this.records) this.classes.objectLayout(classId);
    else if (body === object) return accessor.variantOf?.(body) ?? 0;
    const ordinaryId = body === object ? 0 : this.bodies.ordinaryClassOf(object);
    if (ordinaryId !== 0) this.classes.ordinaryName(ordinaryId);
    return ordinaryId;
  }

  /** The name of a declared class or of a collection. A plain object has none. */
  classNameOf(classId: number): string | undefined {
    return classId >= ClassId.FirstDescribed
      ? this.classes.layout(classId).name
      : COLLECTION_NAMES.get(classId);
  }

  /** Whether a `ref` to `target` may lead to a body of this class. A sorted map is a map. */
  isA(classId: number, target: string): boolean {
    if (classId >= ClassId.FirstDescribed) return this.classes.layout(classId).isA(target);
    const name = COLLECTION_NAMES.get(classId);
    return name === target || name?.replace('Sorted', '') === target;
  }

  /**
   * Visits every slot of an object, and every allocation but the blobs that those slots own. Nothing
   * more is read from an allocation once it has been visited, so the visitor may free it.
   */
  walk(
    object: Address,
    visitSlot: SlotVisitor,
    visitAllocation?: (allocation: Address) => void,
  ): void {
    const ownClassId = this.allocations.classAt(object);
    const body = this.bodies.behind(object, ownClassId);
    const classId = body === object ? ownClassId : this.allocations.classOf(body);
    if (!this.allocations.hasRoom(body, this.payloadBytesOf(classId)))
      throw new DamageError('an object is too small for its class', blockOf(body));
    for (const part of this.accessorOf(classId).walk(body, visitSlot)) visitAllocation?.(part);
    if (body !== object) visitAllocation?.(body);
    visitAllocation?.(object);
  }
}
