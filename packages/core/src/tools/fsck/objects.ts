import { DamageError } from '../../common/errors.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { ROOTS_ID, State } from '../../engine/format/state.js';
import { blockOf, NO_ADDRESS, type Address, type ObjectId } from '../../engine/format/units.js';
import type { ObjectStore } from '../../objects/store.js';
import { checkSorted } from '../../structures/btree/check.js';
import { TableCheck } from '../../structures/hash/check.js';
import { isDictionaryClass, isKeyedClass, isSortedClass } from '../../structures/kinds.js';
import { PROXY_POLICIES } from '../../structures/layouts.js';
import { checkFixedArray, checkVector } from './arrays.js';
import { FieldCheck, hasRules } from './fields.js';
import type { Findings } from './findings.js';
import type { PartCheck } from './parts.js';
import { forEachUnclaimed } from './unclaimed.js';

/** Checks every object: first those that the roots lead to, so that one walk also tells the rest. */
export class ObjectCheck {
  /** The map of roots does not count. */
  objects = 0;
  unreachableObjects = 0;
  invalidObjects = 0;
  movedObjects = 0;
  damagedObjects = 0;
  private readonly fields: FieldCheck;
  private readonly tables: TableCheck;

  constructor(
    private readonly store: ObjectStore,
    private readonly findings: Findings,
    private readonly parts: PartCheck,
  ) {
    this.fields = new FieldCheck(store);
    this.tables = new TableCheck(store.structures, store.engine.file.superblock.key);
  }

  checkAll(): void {
    const { store, findings, parts } = this;
    const { slots, allocations } = store.structures;
    const { address } = store.roots;
    if (slots.classOfLive(address, ROOTS_ID) === ClassId.Map) {
      this.checkFrom(address);
    } else {
      findings.damage('object', 'the map of roots is gone', blockOf(address));
      this.damagedObjects++;
    }
    const reachable = this.objects;
    forEachUnclaimed(store.structures, parts.owned, (allocation, classId) => {
      if (classId >= ClassId.FirstObject && allocations.mark !== 0) this.checkFrom(allocation);
      if (classId !== ClassId.Moved) return;
      this.movedObjects++;
      findings.during('object', blockOf(allocation), () => parts.allocation(allocation));
    });
    this.unreachableObjects = this.objects - reachable;
    this.checkTotals();
  }

  private checkFrom(first: Address): void {
    const { findings, parts } = this;
    parts.meet(first);
    while (parts.pending.size > 0) {
      const object = (findings.subject = parts.pending.pop());
      try {
        this.checkObject(object);
      } catch (error) {
        findings.stoppedBy(error, 'object', blockOf(object));
        parts.owned.add(object);
        this.damagedObjects++;
      }
    }
    findings.subject = NO_ADDRESS;
  }

  private checkObject(object: Address): void {
    const { structures, anatomy, roots } = this.store;
    const { allocations } = structures;
    const classId = allocations.classAt(object);
    const id = allocations.mark as ObjectId;
    if (object !== roots.address) this.objects++;
    if (!allocations.valid) this.invalidObjects++;
    if (id === 0) throw new DamageError('a reference leads to a body');
    anatomy.walk(object, this.parts);
    if (classId >= ClassId.FirstDescribed) this.checkFields(object, classId, 0);
    else this.checkStructure(object, id, classId);
  }

  private checkStructure(object: Address, id: ObjectId, headerClassId: number): void {
    const { structures, classes, roots } = this.store;
    const { body, classId, variant } = this.store.handleAt(object, id, headerClassId);
    if (isKeyedClass(classId) && variant >= PROXY_POLICIES.length)
      throw new DamageError('a collection has an unknown proxy policy');
    if (classId >= ClassId.FirstDescribed) {
      this.checkFields(body, classId, variant);
    } else if (classId === ClassId.Array) {
      checkVector(structures, payloadOf(body));
    } else if (classId === ClassId.FixedArray) {
      checkFixedArray(structures, payloadOf(body), classes.elements(variant), this.fields);
    } else if (isSortedClass(classId)) {
      checkSorted(structures, body, classId);
    } else {
      const hasNames = isDictionaryClass(classId) || object === roots.address;
      this.tables.check(payloadOf(body), classId !== ClassId.Set, hasNames);
    }
  }

  private checkFields(body: Address, classId: number, ordinaryClass: number): void {
    const { classes, structures } = this.store;
    const { name, fields } = classes.layout(classId);
    if (name === undefined) return;
    if (ordinaryClass !== 0)
      throw new DamageError('an object has both a declared class and an ordinary one');
    for (const field of fields) {
      if (hasRules(field.type))
        this.fields.check(structures.allocations.payloadAt(body, field.offset), field);
    }
  }

  private checkTotals(): void {
    const { memory } = this.store.structures;
    const block = blockOf(memory.state);
    const recorded = memory.u48(memory.state, State.InvalidObjects);
    // The count is not simply put right: recovery would then free an object that lost its valid bit.
    if (recorded !== this.invalidObjects) {
      const message = `${this.invalidObjects} objects are invalid, but ${recorded} are recorded`;
      this.findings.damage('state', message, block);
    }
    const duplicate = this.parts.ids.olderDuplicate();
    if (duplicate !== undefined) this.findings.damage('object', `stamp ${duplicate} is used twice`);
  }
}
