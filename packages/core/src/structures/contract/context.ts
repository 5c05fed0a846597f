import type { Allocations } from '../../engine/allocator/allocations.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import type { ReadValidation } from '../../engine/concurrency/reads.js';
import type { HashKey } from '../../engine/format/hash.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { ClassTable } from '../class-table/class-table.js';
import type { RadixTrees } from '../radix/radix-trees.js';
import type { Fields } from '../slot/fields.js';
import type { RowPacker } from '../slot/row-packer.js';
import type { Rows } from '../slot/rows.js';
import type { Slots } from '../slot/slots.js';

/** What every structure of one heap builds on. */
export interface StructureContext {
  readonly memory: Memory;
  readonly allocator: Allocator;
  readonly allocations: Allocations;
  readonly slots: Slots;
  readonly rows: Rows;
  readonly packer: RowPacker;
  readonly fields: Fields;
  readonly radix: RadixTrees;
  readonly classes: ClassTable;
  readonly hashKey: HashKey;
  readonly reads: ReadValidation;
}
