import { types } from 'node:util';
import type { Step } from '../common/paths.js';
import type { Engine } from '../engine/engine.js';
import { ClassId, payloadOf } from '../engine/format/blocks.js';
import { ROOTS_ID, rootsAddress } from '../engine/format/state.js';
import type { Address, ObjectId } from '../engine/format/units.js';
import { Anatomy } from '../structures/anatomy.js';
import { ClassTable } from '../structures/class-table/class-table.js';
import { isKeyedClass } from '../structures/kinds.js';
import { Fixed, Forward, Table } from '../structures/layouts.js';
import { Bodies } from '../structures/record/bodies.js';
import { Structures } from '../structures/registry.js';
import {
  ABSENT,
  binaryTypeOf,
  isAbsent,
  type Absent,
  type Reference,
  type Value,
} from '../structures/slot/values.js';
import { Copier, isPrimitiveValue } from './copy/copier.js';
import { toPlain } from './copy/to-plain.js';
import { GcCandidates } from './gc-candidates.js';
import { Handle, handleOf } from './handle.js';
import { THIS_LIBRARY } from './library-copies.js';
import { Properties } from './properties.js';
import { Proxies } from './proxies/proxies.js';
import { Bindings } from './schema/bindings.js';
import type { ClassList } from './schema/class-list.js';
import { Fields } from './schema/field-rules.js';
import { Shapes } from './schema/shapes.js';

/** The objects of one heap handle: wires this layer, and passes values between heap and program. */
export class ObjectStore {
  readonly structures: Structures;
  readonly classes: ClassTable;
  readonly bindings: Bindings;
  readonly bodies: Bodies;
  readonly anatomy: Anatomy;
  readonly fields: Fields;
  readonly properties: Properties;
  readonly proxies: Proxies;
  readonly candidates: GcCandidates;
  readonly roots: Handle;
  /** Other copies of the library use these two. */
  readonly library = THIS_LIBRARY;
  readonly toPlain = toPlain;
  private readonly shapes: Shapes;

  constructor(
    readonly engine: Engine,
    list: ClassList,
    collectionProxy: (handle: Handle) => object,
  ) {
    const structures = (this.structures = new Structures(engine, {
      resolve: (address, id, classId) => this.resolve(address, id, classId),
      countsDrops: () => this.candidates.countsDrops,
      dropped: (id) => this.candidates.dropped(id),
    }));
    const classes = (this.classes = new ClassTable(engine, structures));
    const bodies = (this.bodies = new Bodies(structures));
    this.bindings = new Bindings(classes, list);
    this.proxies = new Proxies(classes, this.bindings, collectionProxy, engine.media.writable);
    this.candidates = new GcCandidates(engine);
    this.shapes = new Shapes(classes);
    this.anatomy = new Anatomy(structures, classes, bodies);
    this.fields = new Fields(structures, classes, bodies, engine.direct);
    this.properties = new Properties(structures, classes, this.shapes, bodies);
    this.roots = new Handle(this, rootsAddress(engine.file.state), ROOTS_ID, ClassId.Map, 0);
  }

  read<A, B, R>(read: (a: A, b: B) => R, a: A, b: B): R {
    return this.engine.reads.run(read, a, b);
  }

  write<A, B, C, R>(write: (a: A, b: B, c: C) => R, a: A, b: B, c: C): R {
    return this.engine.transactions.run(write, a, b, c);
  }

  lives({ address, id }: Reference): boolean {
    return this.structures.slots.classOfLive(address, id) !== 0;
  }

  /** A new object whose payload is all zeros. */
  create(classId: number, payloadBytes: number): Handle {
    const { allocator, memory } = this.structures;
    const id = allocator.newId();
    return new Handle(
      this,
      allocator.allocate(classId, payloadBytes, id),
      id,
      classId,
      memory.epoch,
    );
  }

  /** A new plain object, or instance of an ordinary class, with no properties yet but room for these. */
  createPlain(keys: readonly string[], isBare: boolean, ordinary?: string): Handle {
    const shape = isBare ? undefined : this.shapes.forNewObject(keys);
    const classId = shape?.id ?? (isBare ? ClassId.BareDictionary : ClassId.Dictionary);
    const payloadBytes = shape?.payloadBytes ?? Table.Bytes;
    if (ordinary === undefined) return this.create(classId, payloadBytes);

    const { memory } = this.structures;
    const { address, id } = this.create(ClassId.Forward, Forward.Bytes);
    memory.setAddress(
      payloadOf(address),
      Forward.Body,
      this.bodies.allocate(classId, payloadBytes),
    );
    memory.setU16(
      payloadOf(address),
      Forward.OrdinaryClass,
      this.classes.provideOrdinary(ordinary).id,
    );
    return this.handleAt(address, id, ClassId.Forward);
  }

  /** Notes a new object that the program gets, rather than one that is copied in as part of another. */
  introduce(handle: Handle): Handle {
    this.candidates.created(handle.id);
    if (this.engine.direct.storing) this.structures.allocator.setValid(handle.address, false);
    return handle;
  }

  /**
   * The storable form of a value that is to go at `key` of `parent`, copied in if need be. Getters
   * may run meanwhile, so callers admit first, and only then look at what they will change.
   */
  admit(value: unknown, holder: Handle | undefined, parent: string, key?: Step): Value {
    return isPrimitiveValue(value) ? value : new Copier(this, holder).copy(value, parent, key);
  }

  /** The storable form of a key to look up, or `ABSENT` for what no table here can hold. */
  asKey(key: unknown): Value | Absent {
    if (isPrimitiveValue(key)) return key;
    if (typeof key !== 'object') return ABSENT;
    const handle = handleOf(key);
    if (handle !== undefined) return handle.store === this ? handle : ABSENT;
    return types.isDate(key) || binaryTypeOf(key) !== undefined ? (key as Value) : ABSENT;
  }

  /** What the program gets for a value that a validated read returned. */
  present(value: Value | Absent, keep = false): unknown {
    if (typeof value === 'object' && value instanceof Handle)
      return this.proxies.proxyFor(value, keep);
    return isAbsent(value) ? undefined : value;
  }

  /** Making one proxy may run the program's code, so the rest are first made safe from collection. */
  presentAll(values: readonly (Value | Absent)[]): unknown[] {
    for (const value of values) this.proxies.track(value);
    return values.map((value) => this.present(value));
  }

  /** For a live object. It loads the class now, so that making the proxy needs no further read. */
  handleAt(address: Address, id: ObjectId, headerClassId: number): Handle {
    const { memory } = this.structures;
    const body = this.bodies.behind(address, headerClassId);
    const { classId } = this.bodies;
    const handle = new Handle(this, address, id, classId, memory.epoch);
    handle.body = body;
    if (classId > ClassId.BareDictionary) this.classes.objectLayout(classId);
    if (headerClassId < ClassId.Dictionary)
      handle.variant = this.variantOf(payloadOf(address), headerClassId);
    return handle;
  }

  private variantOf(payload: Address, headerClassId: number): number {
    const { memory } = this.structures;
    if (isKeyedClass(headerClassId)) return memory.u8(payload, Table.Policy);
    if (headerClassId === ClassId.Array) return 0;
    const isFixed = headerClassId === ClassId.FixedArray;
    const classId = memory.u16(payload, isFixed ? Fixed.Elements : Forward.OrdinaryClass);
    if (isFixed) this.classes.elements(classId);
    else if (classId !== 0) this.classes.ordinaryName(classId);
    return classId;
  }

  /** To a read-only runtime an object does not exist until it is validated, just as after a crash. */
  private resolve(address: Address, id: ObjectId, headerClassId: number): Handle | null {
    const isHidden = !this.structures.allocations.valid && !this.engine.media.writable;
    return isHidden ? null : this.handleAt(address, id, headerClassId);
  }
}
