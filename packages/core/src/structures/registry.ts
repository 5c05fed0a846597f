import type { Pieces } from '../engine/allocator/allocations.js';
import { Allocator } from '../engine/allocator/allocator.js';
import type { Engine } from '../engine/engine.js';
import { ClassId } from '../engine/format/blocks.js';
import type { Memory } from '../engine/memory/memory.js';
import { Vectors } from './array/arrays.js';
import { SortedIndex } from './btree/btrees.js';
import { FixedArrays } from './fixed-array/fixed-arrays.js';
import { Cursors } from './hash/cursor.js';
import { Tables } from './hash/hash-tables.js';
import { HashIndex, type KeyedIndex } from './keyed/keyed-index.js';
import { Trees } from './radix/radix-trees.js';
import { Slots, type Referents } from './slot/slots.js';
import { StringRuns } from './slot/string-runs.js';

/** The structures of one heap. They work on addresses, inside a read or a transaction. */
export class Storage {
  readonly memory: Memory;
  readonly allocator: Allocator;
  readonly pieces: Pieces;
  readonly slots: Slots;
  readonly trees: Trees;
  readonly vectors: Vectors;
  readonly tables: Tables;
  readonly cursors: Cursors;
  readonly fixedArrays: FixedArrays;
  private readonly maps: HashIndex;
  private readonly sets: HashIndex;
  private readonly sortedMaps: SortedIndex;
  private readonly sortedSets: SortedIndex;

  constructor(engine: Engine, referents: Referents) {
    const memory = (this.memory = engine.memory);
    const allocator = (this.allocator = new Allocator(engine));
    this.pieces = allocator.pieces;
    this.slots = new Slots(memory, allocator, referents, new StringRuns(memory, engine.reads));
    this.trees = new Trees(memory, allocator);
    this.vectors = new Vectors(memory, allocator, this.trees, this.slots);
    this.tables = new Tables(
      memory,
      allocator,
      this.trees,
      this.slots,
      engine.volume.superblock.key,
    );
    this.cursors = new Cursors(memory, this.pieces);
    this.fixedArrays = new FixedArrays(memory, allocator, this.trees);
    this.maps = new HashIndex(this.tables, this.cursors, ClassId.MapEntry, true);
    this.sets = new HashIndex(this.tables, this.cursors, ClassId.SetEntry, false);
    this.sortedMaps = new SortedIndex(memory, allocator, this.slots, engine.reads, true);
    this.sortedSets = new SortedIndex(memory, allocator, this.slots, engine.reads, false);
  }

  /** For the class of a map, a set or a dictionary. */
  indexFor(classId: number): KeyedIndex {
    if (classId < ClassId.Map) return this.sortedIndexFor(classId);
    return classId === ClassId.Set ? this.sets : this.maps;
  }

  sortedIndexFor(classId: number): SortedIndex {
    return classId === ClassId.SortedMap ? this.sortedMaps : this.sortedSets;
  }
}
