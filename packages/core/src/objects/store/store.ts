// The object store is one runtime's view of the heap's objects. A `Handle` names one of them, and is all
// that a proxy holds. The store makes handles, hands them to the program as proxies, and keeps track of
// which ones the program may still hold, and of whether there can be any garbage.
import type { Reads } from '../../engine/concurrency/reads.js';
import type { Engine } from '../../engine/engine.js';
import { ClassId } from '../../engine/format/blocks.js';
import { ROOTS_ID } from '../../engine/format/state.js';
import { NO_ADDRESS, type Address, type ObjectId } from '../../engine/format/units.js';
import type { Transactions } from '../../engine/transactions/transactions.js';
import type { ClassTable } from '../../structures/class-table/class-table.js';
import type { ClassDescriptor } from '../../structures/class-table/descriptor.js';
import type { Layout } from '../../structures/class-table/layout.js';
import type { Bodies, Located } from '../../structures/record/bodies.js';
import { Structures } from '../../structures/registry.js';
import { isAbsent, Reference, type Absent, type Value } from '../../structures/slot/values.js';
import { Bindings } from '../schema/bindings.js';
import type { Binding, ClassList } from '../schema/class-list.js';
import type { PersistentClass } from '../schema/declaration.js';
import { HANDLE, THIS_LIBRARY } from '../schema/library-copies.js';
import { Shapes } from '../schema/shapes.js';
import { GcCandidates } from './gc-candidates.js';
import { HeldObjects } from './held-objects.js';
import { Properties } from './properties.js';
import { ProxyCache } from './proxy-cache.js';
import { StrictChecks } from './strict.js';

/** All that a proxy knows: which object of which heap it stands for. */
export class Handle extends Reference implements Located {
  declare readonly store: ObjectStore;
  /** The class when the handle was made. It settles the kind of proxy, but not the layout. */
  declare readonly classId: number;
  /** An ordinary class's id, the id of a fixed array's elements, or a collection's proxy policy. */
  declare variant: number;
  declare body: Address;
  declare bodyClassId: number;
  declare epoch: number;
  /** The handles that are tracked together with this one. */
  declare cohort: Handle[] | undefined;
  declare proxy: object | undefined;
  /** Whether every read of the object gives this handle's proxy, for as long as the program holds it. */
  declare isShared: boolean;
  /** For an instance of a declared class, the class that its proxy has. */
  declare binding: Binding | undefined;

  /** For an object that lives, and does not forward. */
  constructor(store: ObjectStore, address: Address, id: ObjectId, classId: number, epoch: number) {
    super(address, id);
    this.store = store;
    this.classId = classId;
    this.variant = 0;
    this.body = address;
    this.bodyClassId = classId;
    this.epoch = epoch;
    this.cohort = undefined;
    this.proxy = undefined;
    this.isShared = false;
    this.binding = undefined;
  }
}

export function handleOf(value: unknown): Handle | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const handle = (value as { [HANDLE]?: unknown })[HANDLE];
  return handle instanceof Handle ? handle : undefined;
}

/** What the store needs from the layers above it, which make and take apart the program's objects. */
export interface ProxyLayer {
  /** With `keep`, the proxy lasts even when the program lets go of it. */
  readonly proxyFor: (handle: Handle, keep: boolean) => object;
  readonly genericClassFor: (descriptor: ClassDescriptor) => PersistentClass;
  readonly toPlain: (value: unknown) => unknown;
}

export class ObjectStore {
  readonly reads: Reads;
  readonly transactions: Transactions;
  readonly structures: Structures;
  readonly classes: ClassTable;
  readonly bodies: Bodies;
  readonly bindings: Bindings;
  readonly properties: Properties;
  readonly candidates: GcCandidates;
  readonly held = new HeldObjects<Handle>();
  readonly cache = new ProxyCache((proxy) => handleOf(proxy) as Handle);
  readonly roots: Handle;
  readonly strict: StrictChecks | undefined;
  /** The object whose proxy's constructor is running. */
  constructing: Handle | undefined;
  /** The object whose `resurrect()` is running. */
  resurrecting: Handle | undefined;
  /** Other copies of the library use these two. */
  readonly library = THIS_LIBRARY;
  readonly toPlain: ProxyLayer['toPlain'];
  private readonly proxyFor: ProxyLayer['proxyFor'];
  private readonly shapes: Shapes;
  /** A read-only runtime has no say in what is collected, and sees no invalid object. */
  private readonly isWriter: boolean;

  constructor(
    readonly engine: Engine,
    list: ClassList,
    layer: ProxyLayer,
  ) {
    ({ reads: this.reads, transactions: this.transactions } = engine);
    ({ proxyFor: this.proxyFor, toPlain: this.toPlain } = layer);
    this.isWriter = engine.media.writable;
    this.candidates = new GcCandidates(engine.memory, engine.transactions);
    const structures: Structures = (this.structures = new Structures(engine, {
      resolve: (address, id, classId) =>
        this.isWriter || structures.allocations.valid ? this.handleAt(address, id, classId) : null,
      countsDrops: () => this.candidates.countsDrops,
      dropped: (id) => this.candidates.dropped(id),
    }));
    ({ classes: this.classes, bodies: this.bodies } = structures);
    this.bindings = new Bindings(this.classes, list, layer.genericClassFor);
    this.shapes = new Shapes(this.classes);
    this.properties = new Properties(structures, this.shapes);
    this.strict = list.strict ? new StrictChecks(this) : undefined;
    this.roots = new Handle(this, structures.roots, ROOTS_ID, ClassId.Map, 0);
  }

  lives({ address, id }: Reference): boolean {
    return this.structures.slots.classOfLive(address, id) !== 0;
  }

  /** A new object that is empty, or has its defaults. */
  create(classId: number): Handle {
    const { address, id } = this.structures.create(classId);
    return new Handle(this, address, id, classId, this.engine.memory.epoch);
  }

  /** A new record of a packed layout. `RowPacker.pack` says what the arguments mean. */
  createPacked(layout: Layout, values: readonly unknown[], areStored: boolean): Handle {
    const { allocator, records, memory } = this.structures;
    const id = allocator.newId();
    return new Handle(
      this,
      records.allocatePacked(layout, values, areStored, id),
      id,
      layout.id,
      memory.epoch,
    );
  }

  /** A new array that holds the primitives among these values, if they can be packed. */
  tryCreateArray(values: readonly unknown[]): Handle | undefined {
    const { allocator, arrays, memory } = this.structures;
    const id = allocator.newId();
    const address = arrays.packed.tryAllocate(values, id);
    return address === NO_ADDRESS
      ? undefined
      : new Handle(this, address, id, ClassId.Array, memory.epoch);
  }

  /**
   * A new plain object, or instance of an ordinary class, with room for these properties. If it is
   * packed, it already has the primitives among `values`.
   */
  createPlain(
    keys: readonly string[],
    values: readonly unknown[],
    isBare: boolean,
    ordinary?: string,
  ): Handle {
    const { structures } = this;
    const shape = isBare ? undefined : this.shapes.forNewObject(keys);
    const classId = shape?.id ?? (isBare ? ClassId.BareDictionary : ClassId.Dictionary);
    if (ordinary === undefined)
      return shape?.isPacked ? this.createPacked(shape, values, false) : this.create(classId);

    const ordinaryId = this.classes.provideOrdinary(ordinary).id;
    const body = shape?.isPacked
      ? structures.records.allocatePacked(shape, values, false, 0)
      : structures.allocateBlank(classId, 0);
    const { address, id } = this.bodies.createOrdinary(ordinaryId, body);
    return this.handleAt(address, id, ClassId.Forward);
  }

  /** Notes a new object that the program gets, rather than one that is copied in as part of another. */
  introduce(handle: Handle): Handle {
    this.candidates.created(handle.id);
    if (this.engine.direct.storing) this.engine.allocator.setValid(handle.address, false);
    return handle;
  }

  /** What the program gets for a value that a validated read returned. */
  present(value: Value | Absent, keep = false): unknown {
    if (typeof value !== 'object') return isAbsent(value) ? undefined : value;
    if (value instanceof Handle) return this.proxyFor(value, keep);
    if (!this.bindings.migrating) this.strict?.noteValue(value);
    return value;
  }

  /** Making one proxy may run the program's code, so the rest are first made safe from collection. */
  presentAll(values: readonly (Value | Absent)[]): unknown[] {
    for (const value of values) this.track(value);
    return values.map((value) => this.present(value));
  }

  /** From here on, an object is safe from collection for as long as its handle is held. */
  track(value: unknown): void {
    if (this.isWriter && value instanceof Handle && value.cohort === undefined)
      this.held.add(value);
  }

  /** Tracks a handle whose proxy is to serve every read of its object. */
  share(handle: Handle): void {
    handle.isShared = true;
    this.held.add(handle);
  }

  isClosed(): boolean {
    return this.engine.writeLock.closed;
  }

  /** Whether an object has been freed, or its heap closed. */
  isGone(object: Reference): boolean {
    return this.isClosed() || !this.reads.run(() => this.lives(object));
  }

  /** Drops the kept proxies of objects that are gone, once enough have come to pay for the search. */
  pruneCache(): void {
    const { cache, engine } = this;
    if (!cache.isCrowded) return;
    // What a transaction has freed may yet come back, so that waits for the next one to begin.
    if (engine.memory.shadows.count !== 0 && engine.writeLock.held)
      this.transactions.maintenance.due = true;
    else cache.prune((object) => this.reads.run(() => this.lives(object)));
  }

  /** For a live object. It loads the class now, so that making the proxy needs no further read. */
  handleAt(address: Address, id: ObjectId, headerClassId: number): Handle {
    const { structures } = this;
    if (headerClassId >= ClassId.FirstDescribed || headerClassId === ClassId.Array) {
      // The commonest objects are records and arrays, which do not forward, and have no variant.
      if (headerClassId !== ClassId.Array) this.classes.objectLayout(headerClassId);
      return new Handle(this, address, id, headerClassId, structures.memory.epoch);
    }
    const body = this.bodies.behind(address, headerClassId);
    const classId = body === address ? headerClassId : structures.allocations.classOf(body);
    const handle = new Handle(this, address, id, classId, structures.memory.epoch);
    handle.body = body;
    handle.variant = structures.variantOf(address, body, classId);
    return handle;
  }
}
