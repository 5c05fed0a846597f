import { unlessDamaged } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { ClassTable } from '../../structures/class-table/class-table.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { allocationKindOf } from '../../structures/registry.js';

/** As much of the class table as can be read, from either copy of each descriptor. */
export class Classes {
  /** A descriptor that is damaged is tried again only once the heap has changed. */
  private readonly failedInEpoch = new Map<number, number>();

  constructor(
    private readonly memory: Memory,
    private readonly table: ClassTable,
  ) {}

  /** One more than the last class id that has a descriptor. */
  get endId(): number {
    return Math.min(ClassId.FirstDescribed + this.table.count, ClassId.Last + 1);
  }

  exists(id: number): boolean {
    return id < ClassId.FirstDescribed ? builtInName(id) !== undefined : id < this.endId;
  }

  layout(id: number): Layout | undefined {
    const { epoch } = this.memory;
    if (id < ClassId.FirstDescribed || this.failedInEpoch.get(id) === epoch) return undefined;
    const layout = unlessDamaged(() => this.table.layout(id));
    if (layout === undefined) this.failedInEpoch.set(id, epoch);
    return layout;
  }

  nameOf(id: number): string {
    const descriptor = this.layout(id)?.descriptor;
    if (descriptor === undefined) return builtInName(id) ?? `class ${id}`;
    if ('name' in descriptor) return descriptor.name;
    if ('ordinary' in descriptor) return descriptor.ordinary;
    return 'keys' in descriptor ? 'Object' : `${descriptor.elements} elements`;
  }
}

function builtInName(id: number): string | undefined {
  if (id === ClassId.Pool || id === ClassId.UniformPool) return 'pool';
  return id < ClassId.FirstDescribed ? allocationKindOf(id)?.name : undefined;
}
