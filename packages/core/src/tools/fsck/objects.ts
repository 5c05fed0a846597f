import { DamageError } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { ROOTS_ID, State } from '../../engine/format/state.js';
import { blockOf, NO_ADDRESS, type Address } from '../../engine/format/units.js';
import { structureOf, type Structures } from '../../structures/registry.js';
import { Ancestry } from './fields.js';
import type { Findings } from './findings.js';
import type { PartCheck } from './parts.js';

/** Checks every object: first those that the roots lead to, so that one walk also tells the rest. */
export class ObjectCheck {
  /** The map of roots does not count. */
  objects = 0;
  unreachableObjects = 0;
  invalidObjects = 0;
  movedObjects = 0;
  damagedObjects = 0;
  private readonly ancestry: Ancestry;

  constructor(
    private readonly structures: Structures,
    private readonly findings: Findings,
    private readonly parts: PartCheck,
  ) {
    this.ancestry = new Ancestry(structures);
  }

  checkAll(): void {
    const { findings, parts } = this;
    const { slots, allocations, roots: address } = this.structures;
    if (slots.classOfLive(address, ROOTS_ID) === ClassId.Map) {
      this.checkFrom(address);
    } else {
      findings.damage('object', 'the map of roots is gone', blockOf(address));
      this.damagedObjects++;
    }
    const reachable = this.objects;
    const checkUnowned = (allocation: Address, classId: number): void => {
      if (allocations.isObject(classId)) this.checkFrom(allocation);
      if (classId !== ClassId.Moved) return;
      this.movedObjects++;
      findings.during('object', blockOf(allocation), () => parts.claim(allocation));
    };
    allocations.forEach(checkUnowned, parts.owned);
    this.unreachableObjects = this.objects - reachable;
    this.checkTotals();
  }

  private checkFrom(first: Address): void {
    const { findings, parts } = this;
    parts.meet(first);
    while (parts.pending.length > 0) {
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
    const { structures, parts } = this;
    const { allocations, bodies } = structures;
    allocations.classAt(object);
    if (object !== structures.roots) this.objects++;
    if (!allocations.valid) this.invalidObjects++;
    if (allocations.mark === 0) throw new DamageError('a reference leads to a body');
    structures.walk(object, parts.checkSlot, parts.claim);
    const body = bodies.behind(object);
    const classId = allocations.classOf(body);
    const isOrdinary = body !== object && structures.variantOf(object, body, classId) !== 0;
    if (isOrdinary && structures.classNameOf(classId) !== undefined)
      throw new DamageError('an object has both a declared class and an ordinary one');
    structureOf(classId).check(structures.accessorOf(classId), body, this.ancestry.checkField);
  }

  private checkTotals(): void {
    const { memory } = this.structures;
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
