import { DamageError } from '../../common/errors.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { ROOTS_STAMP, State } from '../../engine/format/state.js';
import { blockOf, NO_ADDRESS, type Address, type Stamp } from '../../engine/format/units.js';
import type { Store } from '../../objects/store.js';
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
    private readonly store: Store,
    private readonly findings: Findings,
    private readonly parts: PartCheck,
  ) {
    this.fields = new FieldCheck(store);
    this.tables = new TableCheck(store.storage, store.engine.volume.superblock.key);
  }

  checkAll(): void {
    const { store, findings, parts } = this;
    const { slots, pieces } = store.storage;
    const { address } = store.roots;
    if (slots.classOfLive(address, ROOTS_STAMP) === ClassId.Map) {
      this.checkFrom(address);
    } else {
      findings.damage('object', 'the map of roots is gone', blockOf(address));
      this.damagedObjects++;
    }
    const reachable = this.objects;
    forEachUnclaimed(store.storage, parts.owned, (piece, classId) => {
      if (classId >= ClassId.FirstObject && pieces.mark !== 0) this.checkFrom(piece);
      if (classId !== ClassId.Moved) return;
      this.movedObjects++;
      findings.during('object', blockOf(piece), () => parts.piece(piece));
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
    const { storage, anatomy, roots } = this.store;
    const { pieces } = storage;
    const classId = pieces.classAt(object);
    const stamp = pieces.mark as Stamp;
    if (object !== roots.address) this.objects++;
    if (!pieces.valid) this.invalidObjects++;
    if (stamp === 0) throw new DamageError('a reference leads to a body');
    anatomy.walk(object, this.parts);
    if (classId >= ClassId.FirstDescribed) this.checkFields(object, classId, 0);
    else this.checkStructure(object, stamp, classId);
  }

  private checkStructure(object: Address, stamp: Stamp, headerClassId: number): void {
    const { storage, classes, roots } = this.store;
    const { body, classId, variant } = this.store.handleAt(object, stamp, headerClassId);
    if (isKeyedClass(classId) && variant >= PROXY_POLICIES.length)
      throw new DamageError('a collection has an unknown proxy policy');
    if (classId >= ClassId.FirstDescribed) {
      this.checkFields(body, classId, variant);
    } else if (classId === ClassId.Array) {
      checkVector(storage, payloadOf(body));
    } else if (classId === ClassId.FixedArray) {
      checkFixedArray(storage, payloadOf(body), classes.elements(variant), this.fields);
    } else if (isSortedClass(classId)) {
      checkSorted(storage, body, classId);
    } else {
      const hasNames = isDictionaryClass(classId) || object === roots.address;
      this.tables.check(payloadOf(body), classId !== ClassId.Set, hasNames);
    }
  }

  private checkFields(body: Address, classId: number, ordinaryClass: number): void {
    const { classes, storage } = this.store;
    const { name, fields } = classes.layout(classId);
    if (name === undefined) return;
    if (ordinaryClass !== 0)
      throw new DamageError('an object has both a declared class and an ordinary one');
    for (const field of fields) {
      if (hasRules(field.type))
        this.fields.check(storage.pieces.payloadAt(body, field.offset), field);
    }
  }

  private checkTotals(): void {
    const { memory } = this.store.storage;
    const block = blockOf(memory.state);
    const recorded = memory.u48(memory.state, State.InvalidObjects);
    // The count is not simply put right: recovery would then free an object that lost its valid bit.
    if (recorded !== this.invalidObjects) {
      const message = `${this.invalidObjects} objects are invalid, but ${recorded} are recorded`;
      this.findings.damage('state', message, block);
    }
    const duplicate = this.parts.stamps.olderDuplicate();
    if (duplicate !== undefined) this.findings.damage('object', `stamp ${duplicate} is used twice`);
  }
}
