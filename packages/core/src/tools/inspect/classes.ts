import { unlessDamaged } from '../../common/errors.js';
import type { Allocations } from '../../engine/allocator/allocations.js';
import { ClassId } from '../../engine/format/blocks.js';
import { State } from '../../engine/format/state.js';
import { plus, startOf, type Block } from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import { parseDescriptor } from '../../structures/class-table/descriptor.js';
import { Layout } from '../../structures/class-table/layout.js';
import { COLLECTION_NAMES } from '../../structures/kinds.js';
import { readPayload } from './payloads.js';
import { leafAt } from './trees.js';

const BUILT_IN_NAMES: ReadonlyMap<number, string> = new Map([
  [ClassId.Pool, 'pool'],
  [ClassId.TreeNode, 'tree node'],
  [ClassId.Slots, 'array slots'],
  [ClassId.Bucket, 'bucket'],
  [ClassId.MapEntry, 'map entry'],
  [ClassId.SetEntry, 'set entry'],
  [ClassId.Blob, 'blob'],
  [ClassId.Descriptor, 'descriptor'],
  [ClassId.Elements, 'fixed array leaf'],
  [ClassId.SortedLeaf, 'B+tree leaf'],
  [ClassId.SortedBranch, 'B+tree branch'],
  [ClassId.Moved, 'moved object'],
  [ClassId.Forward, 'forwarding object'],
  [ClassId.Dictionary, 'Object'],
  [ClassId.BareDictionary, 'Object'],
  ...COLLECTION_NAMES,
]);

/** As much of the class table as can be read, from either copy of each descriptor. */
export class Classes {
  /** A descriptor never changes. One that is damaged is tried again once the heap has changed. */
  private readonly known = new Map<number, Layout | { failedInEpoch: number }>();

  constructor(
    private readonly memory: Memory,
    private readonly allocations: Allocations,
  ) {}

  /** The id after the last that has a descriptor. */
  get endId(): number {
    const count = this.memory.u16(this.memory.state, State.ClassCount);
    return Math.min(ClassId.FirstDescribed + count, ClassId.Last + 1);
  }

  exists(id: number): boolean {
    return id < ClassId.FirstDescribed ? BUILT_IN_NAMES.has(id) : id < this.endId;
  }

  layout(id: number): Layout | undefined {
    const { epoch } = this.memory;
    let known = this.known.get(id);
    if (known instanceof Layout) return known;
    if (id < ClassId.FirstDescribed || id >= this.endId || known?.failedInEpoch === epoch)
      return undefined;
    known = this.readCopy(id, 0) ?? this.readCopy(id, 1) ?? { failedInEpoch: epoch };
    this.known.set(id, known);
    return known instanceof Layout ? known : undefined;
  }

  nameOf(id: number): string {
    const descriptor = this.layout(id)?.descriptor;
    if (descriptor === undefined) return BUILT_IN_NAMES.get(id) ?? `class ${id}`;
    if ('name' in descriptor) return descriptor.name;
    if ('ordinary' in descriptor) return descriptor.ordinary;
    return 'keys' in descriptor ? 'Object' : `${descriptor.elements} elements`;
  }

  /** The master of one copy of a descriptor. */
  blockOf(id: number, copy = 0): Block {
    const table = plus(this.memory.state, State.ClassTree);
    return leafAt(this.memory, this.allocations, table, 2 * (id - ClassId.FirstDescribed) + copy);
  }

  private readCopy(id: number, copy: number): Layout | undefined {
    return unlessDamaged(() => {
      const master = startOf(this.blockOf(id, copy));
      const length = this.allocations.require(master, ClassId.Descriptor);
      const text = readPayload(this.memory, this.allocations, master, length).bytes.toString(
        'latin1',
      );
      return new Layout(id, parseDescriptor(text, id));
    });
  }
}
