import { unlessDamaged } from '../../common/errors.js';
import { ClassId, payloadOf } from '../../engine/format/blocks.js';
import { State } from '../../engine/format/state.js';
import { NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { ArrayRescue } from '../../structures/array/salvage.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { ROOTS } from '../../structures/contract/inventory.js';
import type { SalvageSite } from '../../structures/contract/salvage.js';
import { hasRoom } from '../../structures/hash/salvage.js';
import type { KeyedRescue } from '../../structures/keyed/salvage.js';
import { isSortedClass, isTableClass } from '../../structures/kinds.js';
import { ArrayHeader, Fixed, Forward, Table } from '../../structures/layouts.js';

/** Copies every object that can be read: first all of them empty, so that any can refer to any. */
export class ObjectSalvage {
  objects = 0;
  /** By the number of an old object, that of its body. */
  private readonly bodies: Uint32Array;

  constructor(
    private readonly site: SalvageSite,
    /** The classes of the new heap, by their old ids. */
    private readonly layouts: ReadonlyMap<number, Layout>,
    private readonly arrays: ArrayRescue,
    private readonly keyed: KeyedRescue,
  ) {
    this.bodies = new Uint32Array(site.inventory.size);
  }

  createAll(): void {
    const { inventory, source, target, values } = this.site;
    values.copies[ROOTS] = target.roots.address;
    inventory.claimed.add(source.roots.address);
    inventory.forEach(ClassId.Forward, ClassId.Forward, (object, number) =>
      this.createForward(object, number),
    );
    // A body that nothing forwards to any more becomes an object in its own right.
    inventory.forEach(ClassId.Forward + 1, ClassId.Last, (object, number) => {
      if (!inventory.claimed.has(object)) this.create(number, number, undefined);
    });
    this.keepInvalidity();
  }

  fillAll(): void {
    const { inventory, target, values, losses } = this.site;
    inventory.forEach(ClassId.FirstObject, ClassId.Last, (_, number) => {
      const copy = (losses.holder = values.copies[number] as Address);
      if (copy === NO_ADDRESS) return;
      this.fill(
        this.bodies[number],
        target.bodies.behind(copy, target.structures.allocations.classAt(copy)),
      );
      target.engine.transactions.commitIfLarge();
    });
    losses.holder = NO_ADDRESS;
  }

  private createForward(object: Address, number: number): void {
    const { inventory, source, losses } = this.site;
    const body = unlessDamaged(() => source.bodies.behind(object, ClassId.Forward)) ?? NO_ADDRESS;
    if (inventory.numberAt(body) < 0 || !inventory.claimed.add(body))
      return losses.add('an object is dropped, since its contents are gone', object);
    const ordinaryId = source.structures.memory.u16(payloadOf(object), Forward.OrdinaryClass);
    const ordinary = this.layouts.get(ordinaryId);
    const isDeclared = this.layouts.get(inventory.classAt(body))?.name !== undefined;
    const fits = ordinary !== undefined && 'ordinary' in ordinary.descriptor && !isDeclared;
    this.create(number, inventory.numberAt(body), fits ? ordinary : undefined);
    if (ordinaryId !== 0 && !fits) losses.add('an object has lost its ordinary class', object);
  }

  private create(number: number, body: number, ordinary: Layout | undefined): void {
    const { inventory, target, values, losses } = this.site;
    const allocation = inventory.addressOf(body);
    const form = this.formOf(allocation, inventory.classOf(body));
    if (form === undefined || !hasRoom(inventory, allocation, form.payloadBytes))
      return losses.add(
        'an object is dropped, since its class is unknown or does not fit it',
        allocation,
      );
    const { memory } = target.structures;
    const { address } = ordinary
      ? target.create(ClassId.Forward, Forward.Bytes)
      : target.create(form.id, form.payloadBytes);
    if (ordinary) {
      const newBody = target.bodies.allocate(form.id, form.payloadBytes);
      memory.setAddress(payloadOf(address), Forward.Body, newBody);
      memory.setU16(payloadOf(address), Forward.OrdinaryClass, ordinary.id);
    }
    values.copies[number] = address;
    this.bodies[number] = body;
    this.objects++;
    target.engine.transactions.commitIfLarge();
  }

  /** The class and the size that a body's copy has. */
  private formOf(body: Address, id: number): { id: number; payloadBytes: number } | undefined {
    if (id === ClassId.Array) return { id, payloadBytes: ArrayHeader.Bytes };
    if (isSortedClass(id) || isTableClass(id)) return { id, payloadBytes: Table.Bytes };
    if (id === ClassId.FixedArray) {
      const isKnown = hasRoom(this.site.inventory, body, Fixed.Bytes) && this.elementsOf(body);
      return isKnown ? { id, payloadBytes: Fixed.Bytes } : undefined;
    }
    const layout = this.layouts.get(id);
    return layout && (layout.name !== undefined || 'keys' in layout.descriptor)
      ? layout
      : undefined;
  }

  private elementsOf(array: Address): Layout | undefined {
    const layout = this.layouts.get(
      this.site.source.structures.memory.u16(payloadOf(array), Fixed.Elements),
    );
    return layout && 'elements' in layout.descriptor ? layout : undefined;
  }

  private fill(body: number, copy: Address): void {
    const { inventory, target } = this.site;
    const allocation = inventory.addressOf(body);
    const classId = inventory.classOf(body);
    if (classId === ClassId.Array) {
      this.arrays.copy(payloadOf(allocation), payloadOf(copy));
    } else if (classId === ClassId.FixedArray) {
      const { id, fields } = this.elementsOf(allocation) as Layout;
      target.structures.memory.setU16(payloadOf(copy), Fixed.Elements, id);
      this.arrays.copyFixed(payloadOf(allocation), payloadOf(copy), fields[0]);
    } else if (classId < ClassId.FirstDescribed) {
      this.keyed.copy(body, copy);
    } else {
      this.fillFields(allocation, copy, this.layouts.get(classId) as Layout);
    }
  }

  private fillFields(body: Address, copy: Address, { fields }: Layout): void {
    const { source, target, values, losses } = this.site;
    for (const field of fields) {
      const from = unlessDamaged(() => source.structures.allocations.payloadAt(body, field.offset));
      if (from === undefined)
        losses.add('the value is gone with a part of its object', body, field.name);
      else
        values.copyField(
          from,
          target.structures.allocations.payloadAt(copy, field.offset),
          field,
          field.name,
        );
    }
  }

  /** Invalid objects stay so, for recovery to free, unless the books show that damage made them so. */
  private keepInvalidity(): void {
    const { inventory, source, target, values, losses } = this.site;
    const { memory, allocations } = source.structures;
    const eachInvalid = (visit: (object: Address, copy: Address) => void): void =>
      inventory.forEach(ClassId.FirstObject, ClassId.Last, (object, number) => {
        if (number !== ROOTS && allocations.classAt(object) !== 0 && !allocations.valid)
          visit(object, values.copies[number] as Address);
      });
    let found = 0;
    eachInvalid(() => found++);
    const areGenuine = found <= memory.u48(memory.state, State.InvalidObjects);
    eachInvalid((object, copy) => {
      if (copy === NO_ADDRESS) return;
      if (areGenuine) target.structures.allocator.setValid(copy, false);
      else losses.add('an object is kept that may never have been validated', object);
      target.engine.transactions.commitIfLarge();
    });
  }
}
