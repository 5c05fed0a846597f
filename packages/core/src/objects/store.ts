import { types } from 'node:util';
import type { Step } from '../common/paths.js';
import type { Engine } from '../engine/engine.js';
import { ClassId, payloadOf } from '../engine/format/blocks.js';
import { ROOTS_STAMP, rootsAddress } from '../engine/format/state.js';
import type { Address, Stamp } from '../engine/format/units.js';
import { Anatomy } from '../structures/anatomy.js';
import { ClassTable } from '../structures/class-table/class-table.js';
import { isKeyedClass } from '../structures/kinds.js';
import { Fixed, Forward, Table } from '../structures/layouts.js';
import { Bodies } from '../structures/record/bodies.js';
import { Storage } from '../structures/registry.js';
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
import { Suspects } from './gc-candidates.js';
import { Handle, handleOf } from './handle.js';
import { THIS_LIBRARY } from './library-copies.js';
import { Properties } from './properties.js';
import { Proxies } from './proxies/proxies.js';
import { Registry } from './schema/bindings.js';
import type { ClassList } from './schema/class-list.js';
import { Fields } from './schema/field-rules.js';
import { Shapes } from './schema/shapes.js';

/** The objects of one heap handle: wires this layer, and passes values between heap and program. */
export class Store {
  readonly storage: Storage;
  readonly classes: ClassTable;
  readonly registry: Registry;
  readonly bodies: Bodies;
  readonly anatomy: Anatomy;
  readonly fields: Fields;
  readonly properties: Properties;
  readonly proxies: Proxies;
  readonly suspects: Suspects;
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
    const storage = (this.storage = new Storage(engine, {
      resolve: (address, stamp, classId) => this.resolve(address, stamp, classId),
      countsDrops: () => this.suspects.countsDrops,
      dropped: (stamp) => this.suspects.dropped(stamp),
    }));
    const classes = (this.classes = new ClassTable(engine, storage));
    const bodies = (this.bodies = new Bodies(storage));
    this.registry = new Registry(classes, list);
    this.proxies = new Proxies(classes, this.registry, collectionProxy, engine.media.writable);
    this.suspects = new Suspects(engine);
    this.shapes = new Shapes(classes);
    this.anatomy = new Anatomy(storage, classes, bodies);
    this.fields = new Fields(storage, classes, bodies, engine.direct);
    this.properties = new Properties(storage, classes, this.shapes, bodies);
    this.roots = new Handle(this, rootsAddress(engine.volume.state), ROOTS_STAMP, ClassId.Map, 0);
  }

  read<A, B, R>(read: (a: A, b: B) => R, a: A, b: B): R {
    return this.engine.reads.run(read, a, b);
  }

  write<A, B, C, R>(write: (a: A, b: B, c: C) => R, a: A, b: B, c: C): R {
    return this.engine.transactions.run(write, a, b, c);
  }

  lives({ address, stamp }: Reference): boolean {
    return this.storage.slots.classOfLive(address, stamp) !== 0;
  }

  /** A new object whose payload is all zeros. */
  create(classId: number, payloadBytes: number): Handle {
    const { allocator, memory } = this.storage;
    const stamp = allocator.newStamp();
    return new Handle(
      this,
      allocator.allocate(classId, payloadBytes, stamp),
      stamp,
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

    const { memory } = this.storage;
    const { address, stamp } = this.create(ClassId.Forward, Forward.Bytes);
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
    return this.handleAt(address, stamp, ClassId.Forward);
  }

  /** Notes a new object that the program gets, rather than one that is copied in as part of another. */
  introduce(handle: Handle): Handle {
    this.suspects.created(handle.stamp);
    if (this.engine.direct.storing) this.storage.allocator.setValid(handle.address, false);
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
  handleAt(address: Address, stamp: Stamp, headerClassId: number): Handle {
    const { memory } = this.storage;
    const body = this.bodies.behind(address, headerClassId);
    const { classId } = this.bodies;
    const handle = new Handle(this, address, stamp, classId, memory.epoch);
    handle.body = body;
    if (classId > ClassId.BareDictionary) this.classes.objectLayout(classId);
    if (headerClassId < ClassId.Dictionary)
      handle.variant = this.variantOf(payloadOf(address), headerClassId);
    return handle;
  }

  private variantOf(payload: Address, headerClassId: number): number {
    const { memory } = this.storage;
    if (isKeyedClass(headerClassId)) return memory.u8(payload, Table.Policy);
    if (headerClassId === ClassId.Array) return 0;
    const isFixed = headerClassId === ClassId.FixedArray;
    const classId = memory.u16(payload, isFixed ? Fixed.Elements : Forward.OrdinaryClass);
    if (isFixed) this.classes.elements(classId);
    else if (classId !== 0) this.classes.ordinaryName(classId);
    return classId;
  }

  /** To a read-only runtime an object does not exist until it is validated, just as after a crash. */
  private resolve(address: Address, stamp: Stamp, headerClassId: number): Handle | null {
    const isHidden = !this.storage.pieces.valid && !this.engine.media.writable;
    return isHidden ? null : this.handleAt(address, stamp, headerClassId);
  }
}
