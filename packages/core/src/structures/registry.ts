import type { Allocations } from '../engine/allocator/allocations.js';
import { Allocator } from '../engine/allocator/allocator.js';
import type { Engine } from '../engine/engine.js';
import { ClassId } from '../engine/format/blocks.js';
import type { Memory } from '../engine/memory/memory.js';
import { Arrays } from './array/arrays.js';
import { BTrees } from './btree/btrees.js';
import { FixedArrays } from './fixed-array/fixed-arrays.js';
import { Cursors } from './hash/cursor.js';
import { HashTables } from './hash/hash-tables.js';
import { HashIndex, type KeyedIndex } from './keyed/keyed-index.js';
import { RadixTrees } from './radix/radix-trees.js';
import { Slots, type Referents } from './slot/slots.js';
import { StringRuns } from './slot/string-runs.js';

/** The structures of one heap. They work on addresses, inside a read or a transaction. */
export class Structures {
  readonly memory: Memory;
  readonly allocator: Allocator;
  readonly allocations: Allocations;
  readonly slots: Slots;
  readonly trees: RadixTrees;
  readonly arrays: Arrays;
  readonly tables: HashTables;
  readonly cursors: Cursors;
  readonly fixedArrays: FixedArrays;
  private readonly maps: HashIndex;
  private readonly sets: HashIndex;
  private readonly sortedMaps: BTrees;
  private readonly sortedSets: BTrees;

  constructor(engine: Engine, referents: Referents) {
    const memory = (this.memory = engine.memory);
    const allocator = (this.allocator = new Allocator(engine));
    this.allocations = allocator.allocations;
    this.slots = new Slots(memory, allocator, referents, new StringRuns(memory, engine.reads));
    this.trees = new RadixTrees(memory, allocator);
    this.arrays = new Arrays(memory, allocator, this.trees, this.slots);
    this.tables = new HashTables(
      memory,
      allocator,
      this.trees,
      this.slots,
      engine.file.superblock.key,
    );
    this.cursors = new Cursors(memory, this.allocations);
    this.fixedArrays = new FixedArrays(memory, allocator, this.trees);
    this.maps = new HashIndex(this.tables, this.cursors, ClassId.MapEntry, true);
    this.sets = new HashIndex(this.tables, this.cursors, ClassId.SetEntry, false);
    this.sortedMaps = new BTrees(memory, allocator, this.slots, engine.reads, true);
    this.sortedSets = new BTrees(memory, allocator, this.slots, engine.reads, false);
  }

  /** For the class of a map, a set or a dictionary. */
  indexFor(classId: number): KeyedIndex {
    if (classId < ClassId.Map) return this.sortedIndexFor(classId);
    return classId === ClassId.Set ? this.sets : this.maps;
  }

  sortedIndexFor(classId: number): BTrees {
    return classId === ClassId.SortedMap ? this.sortedMaps : this.sortedSets;
  }
}
