import { unlessDamaged } from '../../common/errors.js';
import { ClassId } from '../../engine/format/blocks.js';
import { State } from '../../engine/format/state.js';
import { NO_ADDRESS, type Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { ROOTS } from '../../structures/contract/inventory.js';
import type { Salvager, SalvagerClass } from '../../structures/contract/salvage.js';
import type { Structure } from '../../structures/contract/structure.js';
import { structureOf, STRUCTURES } from '../../structures/registry.js';
import type { Site } from './site.js';

const isObjectClass = (classId: number): boolean => classId >= ClassId.FirstObject;

/** Copies every readable object. It first creates them all empty, so that any can refer to any other. */
export class ObjectSalvage {
  objects = 0;
  /** For each old object's number in the inventory, the number of its body. */
  private readonly bodies: Uint32Array;
  private readonly salvagers = new Map<SalvagerClass, Salvager>();

  constructor(private readonly site: Site) {
    this.bodies = new Uint32Array(site.inventory.size);
    // The salvagers fill lost+found in this order, so maps and sets come before arrays there.
    const rank = ({ container }: Structure): number => Number(container === 'array');
    for (const { Salvager } of [...STRUCTURES.values()].sort((a, b) => rank(a) - rank(b)))
      if (!this.salvagers.has(Salvager)) this.salvagers.set(Salvager, new Salvager(site));
  }

  copyAll(): void {
    const { inventory, source, target, values, losses } = this.site;
    values.copies[ROOTS] = target.roots;
    inventory.claimed.add(source.roots);
    inventory.forEach([ClassId.Forward], (object, number) => this.createForward(object, number));
    // A body that nothing forwards to any more becomes an object in its own right.
    inventory.forEach(isObjectClass, (object, number) => {
      const isBody = inventory.classOf(number) !== ClassId.Forward;
      if (isBody && !inventory.claimed.has(object)) this.create(number, number, undefined);
    });
    this.keepInvalidity();

    inventory.forEach(isObjectClass, (_, number) => {
      const copy = (losses.holder = values.copies[number] as Address);
      if (copy === NO_ADDRESS) return;
      const body = this.bodies[number];
      this.salvagerFor(body).copy(inventory.addressOf(body), target.bodies.behind(copy));
      this.site.commitIfLarge();
    });
    for (const salvager of this.salvagers.values()) salvager.copyFragments?.();
    losses.holder = NO_ADDRESS;
  }

  private salvagerFor(body: number): Salvager {
    return this.salvagers.get(structureOf(this.site.inventory.classOf(body)).Salvager) as Salvager;
  }

  private createForward(object: Address, number: number): void {
    const { inventory, source, layouts, losses } = this.site;
    const body = unlessDamaged(() => source.bodies.behind(object, ClassId.Forward)) ?? NO_ADDRESS;
    if (inventory.numberAt(body) < 0 || !inventory.claimed.add(body))
      return losses.add('an object is dropped, since its contents are gone', object);
    const ordinaryId = source.bodies.ordinaryClassOf(object);
    const ordinary = layouts.get(ordinaryId);
    const isDeclared = layouts.get(inventory.classAt(body))?.name !== undefined;
    const fits = ordinary !== undefined && 'ordinary' in ordinary.descriptor && !isDeclared;
    this.create(number, inventory.numberAt(body), fits ? ordinary : undefined);
    if (ordinaryId !== 0 && !fits) losses.add('an object has lost its ordinary class', object);
  }

  private create(number: number, body: number, ordinary: Layout | undefined): void {
    const { inventory, source, target, layouts, values, losses } = this.site;
    const [address, oldClassId] = [inventory.addressOf(body), inventory.classOf(body)];
    const classId =
      oldClassId < ClassId.FirstDescribed ? oldClassId : (layouts.get(oldClassId)?.id ?? 0);
    const bytes = unlessDamaged(() => target.payloadBytesOf(classId));
    const fits = bytes !== undefined && source.allocations.hasRoom(address, bytes);
    if (!fits || this.salvagerFor(body).canCopy?.(address) === false)
      return losses.add(
        'an object is dropped, since its class is unknown or does not fit it',
        address,
      );
    const copy = ordinary
      ? target.bodies.createOrdinary(ordinary.id, target.allocateBlank(classId, 0))
      : target.create(classId);
    values.copies[number] = copy.address;
    this.bodies[number] = body;
    this.objects++;
    this.site.commitIfLarge();
  }

  /** Invalid objects stay so, for recovery to free, unless the recorded count points to damage. */
  private keepInvalidity(): void {
    const { inventory, source, target, values, losses } = this.site;
    const { memory, allocations } = source;
    const eachInvalid = (visit: (object: Address, copy: Address) => void): void =>
      inventory.forEach(isObjectClass, (object, number) => {
        if (number !== ROOTS && allocations.classAt(object) !== 0 && !allocations.valid)
          visit(object, values.copies[number] as Address);
      });
    let found = 0;
    eachInvalid(() => found++);
    const areGenuine = found <= memory.readState(State.InvalidObjects);
    eachInvalid((object, copy) => {
      if (copy === NO_ADDRESS) return;
      if (areGenuine) target.allocator.setValid(copy, false);
      else losses.add('an object is kept that may never have been validated', object);
      this.site.commitIfLarge();
    });
  }
}
