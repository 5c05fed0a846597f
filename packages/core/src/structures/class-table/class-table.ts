// The class table describes every class whose id is 64 or more: declared classes, the shapes of plain
// objects, ordinary classes, and the elements of fixed arrays. Each descriptor is JSON, kept twice in the
// leaves of a radix tree. A `Layout` is what a descriptor means for the bytes of an object.
import { DamageError, PnvmError, unlessDamaged } from '../../common/errors.js';
import type { Allocator } from '../../engine/allocator/allocator.js';
import type { ReadValidation } from '../../engine/concurrency/reads.js';
import { ClassId } from '../../engine/format/blocks.js';
import { State } from '../../engine/format/state.js';
import {
  blockOf,
  Bytes,
  NO_BLOCK,
  plus,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { Memory } from '../../engine/memory/memory.js';
import type { RadixTrees } from '../radix/radix-trees.js';
import type { Blobs } from '../slot/blobs.js';
import { EncodedValue } from '../slot/encoded-value.js';
import type { Field } from '../slot/fields.js';
import { Tag } from '../slot/layout.js';
import { descriptorText, type Descriptor } from './descriptor.js';
import { isPackable, parseLayout, type Layout } from './layout.js';

/** In the master block of the first copy of a descriptor. u8: 1 if instances await `recover()`. */
export const RECOVER_OWED = 8;

const MOST_CLASSES = ClassId.Last - ClassId.FirstDescribed + 1;

function pageOf(block: Block): number {
  return Math.floor(startOf(block) / Bytes.Page);
}

/**
 * The descriptors in the heap, each read when it is first needed. The table only grows, so what is
 * cached stays true until a rollback takes a new class away.
 */
export class ClassTable {
  readonly tree: Address;
  private readonly layouts: (Layout | undefined)[] = [];
  /** The layouts below `indexed`, by their text. */
  private readonly byText = new Map<string, Layout>();
  private indexed = 0;
  private readonly ordinary = new Map<string, Layout>();

  constructor(
    private readonly memory: Memory,
    private readonly allocator: Allocator,
    private readonly blobs: Blobs,
    private readonly radix: RadixTrees,
    private readonly reads: ReadValidation,
  ) {
    this.tree = plus(memory.state, State.ClassTree);
  }

  get count(): number {
    return this.memory.u16(this.memory.state, State.ClassCount);
  }

  layout(classId: number): Layout {
    return this.layouts[classId - ClassId.FirstDescribed] ?? this.load(classId);
  }

  /** The layout of a class that objects can have: a declared class, or a shape. */
  objectLayout(classId: number): Layout {
    const layout = this.layout(classId);
    if (layout.isRecord) return layout;
    throw misused(classId);
  }

  /** What the elements of a fixed array are. */
  elements(classId: number): Field {
    const { descriptor, fields } = this.layout(classId);
    if ('elements' in descriptor) return fields[0];
    throw misused(classId);
  }

  ordinaryName(classId: number): string {
    const { descriptor } = this.layout(classId);
    if ('ordinary' in descriptor) return descriptor.ordinary;
    throw misused(classId);
  }

  /** Whether a recovery has left instances of this class that await their `recover()`. */
  isRecoverOwed(classId: number): boolean {
    const copy = this.copyOf(classId, 0);
    return (
      this.allocator.allocations.classAt(copy) === ClassId.Descriptor &&
      this.memory.u8(copy, RECOVER_OWED) !== 0
    );
  }

  setRecoverOwed(classId: number, owed: boolean): void {
    const copy = this.copyOf(classId, 0);
    this.allocator.allocations.require(copy, ClassId.Descriptor);
    this.memory.setU8(copy, RECOVER_OWED, Number(owed));
  }

  /** Whether a layout that someone has cached is still in the table. */
  isCurrent(layout: Layout): boolean {
    return this.layouts[layout.id - ClassId.FirstDescribed] === layout;
  }

  all(): Layout[] {
    return Array.from({ length: this.count }, (_, index) =>
      this.layout(ClassId.FirstDescribed + index),
    );
  }

  find(descriptor: Descriptor): Layout | undefined {
    for (const { count } = this; this.indexed < count; this.indexed++) {
      const layout = this.layout(ClassId.FirstDescribed + this.indexed);
      this.byText.set(descriptorText(layout.descriptor), layout);
    }
    return this.byText.get(descriptorText(descriptor));
  }

  /** A class whose objects were written before they could be packed gets a second descriptor. */
  provide(descriptor: Descriptor, isPacked = isPackable(descriptor)): Layout {
    const known = this.find(descriptor);
    return known?.isPacked === isPacked ? known : this.add(descriptor, isPacked);
  }

  provideOrdinary(name: string): Layout {
    const known = this.ordinary.get(name);
    if (known !== undefined && this.isCurrent(known)) return known;
    const layout = this.provide({ ordinary: name });
    this.ordinary.set(name, layout);
    return layout;
  }

  /** One of the two copies of a descriptor, as text. */
  private readCopy(classId: number, copy: number): string {
    const master = this.copyOf(classId, copy);
    return this.blobs.read(master, Tag.Latin1, ClassId.Descriptor) as string;
  }

  copyOf(classId: number, copy: number): Address {
    const index = 2 * (classId - ClassId.FirstDescribed) + copy;
    return startOf(this.radix.search(this.tree, index).leaf);
  }

  /** Gives `move` each link of the table's tree, with the blocks that its target should keep away from. */
  relocate(move: (link: Address, avoid: (block: Block) => boolean) => void): void {
    for (const { link, index } of this.radix.links(this.tree)) {
      const twin = index === undefined ? NO_BLOCK : this.radix.leafAt(this.tree, index ^ 1);
      const pages = new Set(this.pagesOf(startOf(twin)));
      move(link, (block) => pages.has(pageOf(block)));
    }
  }

  /** For fsck: throws unless both copies of a descriptor are sound and equal. */
  check(classId: number): void {
    const text = this.readCopy(classId, 0);
    parseLayout(text, classId);
    if (text !== this.readCopy(classId, 1))
      throw new DamageError(`the two descriptors of class ${classId} differ`);
    if (/[\x80-\xff]/.test(text) || this.memory.u8(this.copyOf(classId, 0), RECOVER_OWED) > 1)
      throw new DamageError(`the descriptor of class ${classId} is malformed`);
  }

  private pagesOf(master: Address): number[] {
    return Array.from(this.allocator.allocations.blocksOf(master), pageOf);
  }

  private load(classId: number): Layout {
    const index = classId - ClassId.FirstDescribed;
    if (index < 0 || index >= this.count)
      throw new DamageError(`an object has the unknown class ${classId}`);
    const read = (copy: number): Layout => parseLayout(this.readCopy(classId, copy), classId);
    const layout = unlessDamaged(() => read(0)) ?? read(1);
    this.reads.confirm();
    while (this.layouts.length < index) this.layouts.push(undefined);
    return (this.layouts[index] = layout);
  }

  private add(descriptor: Descriptor, isPacked: boolean): Layout {
    const { memory, allocator } = this;
    const index = this.count;
    if (index === MOST_CLASSES) {
      throw new PnvmError(
        'TOO_LARGE',
        `A heap holds at most ${MOST_CLASSES} classes. Use another heap.`,
      );
    }
    const classId = ClassId.FirstDescribed + index;
    const text = new EncodedValue().set(descriptorText(descriptor, classId, isPacked));
    const allocateCopy = (): Address =>
      allocator.allocateChain(ClassId.Descriptor, text.length, text.length);
    const first = allocateCopy();
    const second = this.allocateApartFrom(first, allocateCopy);
    [first, second].forEach((allocation, copy) => {
      this.blobs.fill(allocation, text);
      this.radix.setLeaf(this.tree, 2 * index + copy, blockOf(allocation));
    });
    memory.setU16(memory.state, State.ClassCount, index + 1);
    return this.layout(classId);
  }

  /** Without its descriptor no object of a class can be read, so no one page holds both copies. */
  private allocateApartFrom(other: Address, allocate: () => Address): Address {
    const { allocator } = this;
    const otherPages = new Set(this.pagesOf(other));
    const passed: Address[] = [];
    let allocation = allocate();
    for (; this.pagesOf(allocation).some((page) => otherPages.has(page)); allocation = allocate())
      passed.push(allocation);
    for (const unwanted of passed.reverse()) allocator.free(unwanted);
    return allocation;
  }

  /** After a rollback: drops the classes that it took away. */
  forgetUndone(): void {
    const { count } = this;
    if (this.layouts.length <= count) return;
    this.layouts.length = count;
    // An undone class may have stood in for an older one with the same descriptor.
    this.byText.clear();
    this.indexed = 0;
  }
}

function misused(classId: number): DamageError {
  return new DamageError(`class ${classId} is used as something that it does not describe`);
}
