import { DamageError } from '../../common/errors.js';
import { NumberList } from '../../common/number-list.js';
import { AllocationSet } from '../../engine/allocator/allocation-set.js';
import { blocksFor, ClassId, isCell } from '../../engine/format/blocks.js';
import { State } from '../../engine/format/state.js';
import {
  blockOf,
  NO_ADDRESS,
  NO_BLOCK,
  startOf,
  type Address,
  type Block,
} from '../../engine/format/units.js';
import type { AllocationKind } from '../../structures/contract/structure.js';
import { allocationKindOf, type Structures } from '../../structures/registry.js';
import { checkSlot } from '../../structures/slot/kinds.js';
import { Tag } from '../../structures/slot/layout.js';
import type { Findings } from './findings.js';
import { IdCensus } from './id-census.js';

/** Checks the slots and the allocations that objects are made of, and claims each for one owner. */
export class PartCheck {
  danglingReferences = 0;
  /** The objects that a slot has led to, and that have yet to be checked. */
  readonly pending = new NumberList<Address>();
  readonly ids: IdCensus;
  private readonly met: AllocationSet;
  private readonly lastId: number;

  constructor(
    private readonly structures: Structures,
    private readonly findings: Findings,
    readonly owned: AllocationSet,
  ) {
    const { memory } = structures;
    this.lastId = memory.readState(State.LastId);
    this.met = new AllocationSet(memory.blockCount);
    this.ids = new IdCensus(this.lastId, memory.blockCount);
  }

  meet(object: Address): void {
    if (this.met.add(object)) this.pending.push(object);
  }

  readonly checkSlot = (slot: Address, width: number): void => {
    const { memory, slots } = this.structures;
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

  /** Returns the allocation's last block. */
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

    const isDescribed = classId >= ClassId.FirstDescribed;
    const bytes = isDescribed
      ? this.structures.payloadBytesOf(classId)
      : (kind.payloadBytes ?? capacity);
    return this.checkSize(
      allocation,
      typeof bytes === 'number' ? bytes : bytes(mark),
      kind.mayBeOversized,
    );
  };

  /** Claims an allocation's slaves, and returns its last block. */
  private checkSize(allocation: Address, payloadBytes: number, mayBeOversized = false): Block {
    const { allocations, allocator } = this.structures;
    if (isCell(allocation) && allocator.isSnug(allocation, payloadBytes))
      return blockOf(allocation);
    let last = blockOf(allocation);
    let blocks = 1;
    for (
      let slave;
      !isCell(allocation) && (slave = allocations.nextSlave(allocation, last)) !== NO_BLOCK;
      blocks++
    ) {
      if (!this.owned.add(startOf(slave))) throw new DamageError('a chain runs in a circle', slave);
      last = slave;
    }
    const fits =
      allocator.isSnug(allocation, payloadBytes) ||
      mayBeOversized ||
      allocation === this.structures.roots;
    if (fits && blocks === blocksFor(payloadBytes)) return last;
    throw new DamageError('a piece has the wrong size for its contents', blockOf(allocation));
  }

  /** An id from the future would be handed out again, and two objects would share it. */
  private requireIssued(id: number, where: Address): void {
    if (id === 0 || id > this.lastId)
      throw new DamageError('a stamp was never issued', blockOf(where));
  }
}
