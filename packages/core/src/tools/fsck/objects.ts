import { DamageError } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { blocksFor, ClassId, isCell } from '../../engine/format/blocks.js';
import { ROOTS_ID, State } from '../../engine/format/state.js';
import {
  blockOf,
  NO_ADDRESS,
  NO_BLOCK,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { AllocationKind } from '../../structures/contract/structure.js';
import { allocationKindOf, structureOf, type Structures } from '../../structures/registry.js';
import { checkSlot } from '../../structures/slot/kinds.js';
import { Tag } from '../../structures/slot/layout.js';
import { malformedSlot } from '../../structures/slot/packed-slots.js';
import { Ancestry } from './ancestry.js';
import type { Findings } from './findings.js';
import { IdCensus } from './id-census.js';

/**
 * Checks every object, and claims each of its allocations for that one owner. It starts from the roots,
 * so the same walk also counts the unreachable objects.
 */
export class ObjectCheck {
  /** The map of roots does not count. */
  objects = 0;
  unreachableObjects = 0;
  invalidObjects = 0;
  movedObjects = 0;
  damagedObjects = 0;
  danglingReferences = 0;
  /** The objects that a slot has led to, and those of them that have yet to be checked. */
  private readonly met: AllocationSet;
  private readonly pending = new NumberList<Address>();
  /** A packed slot of the object that is being checked, if it has any. */
  private packedSlot = NO_ADDRESS;
  private readonly lastId: number;
  private readonly ids: IdCensus;
  private readonly ancestry: Ancestry;

  constructor(
    private readonly structures: Structures,
    private readonly findings: Findings,
    private readonly owned: AllocationSet,
  ) {
    const { memory } = structures;
    this.met = new AllocationSet(memory.blockCount);
    this.lastId = memory.readState(State.LastId);
    this.ids = new IdCensus(this.lastId, memory.blockCount);
    this.ancestry = new Ancestry(structures);
  }

  checkAll(): void {
    const { findings } = this;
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
      findings.during('object', blockOf(allocation), () => this.claim(allocation));
    };
    allocations.forEach(checkUnowned, this.owned);
    this.unreachableObjects = this.objects - reachable;
    this.checkTotals();
  }

  private checkFrom(first: Address): void {
    const { findings } = this;
    this.meet(first);
    while (this.pending.length > 0) {
      const object = (findings.subject = this.pending.pop());
      try {
        this.checkObject(object);
      } catch (error) {
        findings.stoppedBy(error, 'object', blockOf(object));
        this.owned.add(object);
        this.damagedObjects++;
      }
    }
    findings.subject = NO_ADDRESS;
  }

  private checkObject(object: Address): void {
    const { structures } = this;
    const { allocations, bodies } = structures;
    allocations.classAt(object);
    if (object !== structures.roots) this.objects++;
    if (!allocations.valid) this.invalidObjects++;
    if (allocations.mark === 0) throw new DamageError('a reference leads to a body');
    this.packedSlot = NO_ADDRESS;
    structures.walk(object, this.checkSlot, this.claim);
    const body = bodies.behind(object);
    const classId = allocations.classOf(body);
    const [structure, accessor] = [structureOf(classId), structures.accessorOf(classId)];
    if (this.packedSlot !== NO_ADDRESS && !structure.mayPack?.(accessor, body))
      throw malformedSlot(this.packedSlot);
    const isOrdinary = body !== object && structures.variantOf(object, body, classId) !== 0;
    if (isOrdinary && structures.classNameOf(classId) !== undefined)
      throw new DamageError('an object has both a declared class and an ordinary one');
    structure.check(accessor, body, this.ancestry.checkField);
  }

  private meet(object: Address): void {
    if (this.met.add(object)) this.pending.push(object);
  }

  private readonly checkSlot = (slot: Address, width: number): void => {
    const { memory, slots } = this.structures;
    if (slots.isPacked(slot)) this.packedSlot = slot;
    if (checkSlot(this.structures, slot, width, this.claim) !== Tag.Reference) return;
    const target = slots.targetOf(slot);
    if (target !== NO_ADDRESS) return this.meet(target);
    const { address, id } = slots.referenceIn(slot);
    this.requireIssued(id, slot);
    const start = startOf(blockOf(address));
    if (memory.contains(start) && !this.owned.has(start) && memory.isBlank(start))
      this.findings.damage('object', 'a reference leads into a wiped block', blockOf(start));
    else this.danglingReferences++;
  };

  /** Checks an allocation's mark and size, and records that it has an owner. Returns its last block. */
  readonly claim = (allocation: Address): Block => {
    const { allocations } = this.structures;
    const classId = allocations.classAt(allocation);
    const { mark, capacity } = allocations;
    const kind = allocationKindOf(classId) as AllocationKind;
    const block = blockOf(allocation);
    if (!this.owned.add(allocation)) throw new DamageError('a piece has two owners', block);
    const hasOwnId = kind.mark === 'id' && (mark !== 0 || classId < ClassId.FirstObject);
    if (hasOwnId || classId === ClassId.Moved) this.requireIssued(mark, allocation);
    if (hasOwnId && !this.ids.add(mark)) throw new DamageError('a stamp is used twice', block);
    if (kind.mark === 'nothing' && mark !== 0)
      throw new DamageError('a piece that has no mark has one', block);

    const { classes, rows } = this.structures;
    const layout = classId >= ClassId.FirstDescribed ? classes.objectLayout(classId) : undefined;
    const bytes = layout?.isPacked
      ? rows.capacityOf(allocation)
      : ((layout ?? kind).payloadBytes ?? capacity);
    const payloadBytes = typeof bytes === 'number' ? bytes : bytes(mark);
    return this.checkSize(allocation, payloadBytes, kind);
  };

  /** Claims an allocation's slaves, and returns its last block. */
  private checkSize(allocation: Address, payloadBytes: number, kind: AllocationKind): Block {
    const { allocations, allocator, roots } = this.structures;
    let last = blockOf(allocation);
    if (isCell(allocation) && allocator.isSnug(allocation, payloadBytes)) return last;
    let blocks = 1;
    for (; !isCell(allocation); blocks++) {
      const slave = allocations.nextSlave(allocation, last);
      if (slave === NO_BLOCK) break;
      if (!this.owned.add(startOf(slave))) throw new DamageError('a chain runs in a circle', slave);
      last = slave;
    }
    const fits =
      allocator.isSnug(allocation, payloadBytes) || kind.mayBeOversized || allocation === roots;
    if (fits && blocks === blocksFor(payloadBytes)) return last;
    throw new DamageError('a piece has the wrong size for its contents', blockOf(allocation));
  }

  /** An id beyond the last would be issued again, and two objects would share it. */
  private requireIssued(id: number, where: Address): void {
    if (id === 0 || id > this.lastId)
      throw new DamageError('a stamp was never issued', blockOf(where));
  }

  private checkTotals(): void {
    const { memory } = this.structures;
    const block = blockOf(memory.state);
    const recorded = memory.readState(State.InvalidObjects);
    // The count is not simply put right: recovery would then free an object that lost its valid bit.
    if (recorded !== this.invalidObjects) {
      const message = `${this.invalidObjects} objects are invalid, but ${recorded} are recorded`;
      this.findings.damage('state', message, block);
    }
    const duplicate = this.ids.olderDuplicate();
    if (duplicate !== undefined) this.findings.damage('object', `stamp ${duplicate} is used twice`);
  }
}
