import { NumberList } from '../../common/number-list.js';
import type { Engine } from '../../engine/engine.js';
import type { ClassId } from '../../engine/format/blocks.js';
import { UNKNOWN_IDENTITY } from '../../engine/format/lost-superblock.js';
import type { Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { copyClasses } from '../../structures/class-table/salvage.js';
import { Groups } from '../../structures/contract/groups.js';
import { Inventory } from '../../structures/contract/inventory.js';
import type { SalvageSite } from '../../structures/contract/salvage.js';
import { Structures } from '../../structures/registry.js';
import type { Losses } from './losses.js';
import { ValueSalvage } from './values.js';

/** The state that all parts of a rebuild share. The structures see it only as `SalvageSite`. */
export class Site implements SalvageSite {
  readonly source: Structures;
  readonly target: Structures;
  readonly inventory: Inventory;
  readonly groups: Groups;
  readonly hasHashKey: boolean;
  readonly values: ValueSalvage;
  readonly layouts: ReadonlyMap<number, Layout>;
  /** The new collections that hold parts whose own collection is gone. */
  readonly fragments = new NumberList<Address>();

  constructor(
    from: Engine,
    private readonly to: Engine,
    readonly losses: Losses,
    isCutShort: boolean,
  ) {
    this.source = new Structures(from);
    this.target = new Structures(to);
    this.inventory = new Inventory(from.memory, this.source.allocations);
    this.groups = new Groups(this.inventory.size);
    this.hasHashKey = from.file.superblock.uuid !== UNKNOWN_IDENTITY.uuid;
    this.values = new ValueSalvage(this.inventory, this.source, this.target, losses, isCutShort);
    this.layouts = copyClasses(this);
  }

  commitIfLarge(): void {
    this.to.transactions.commitIfLarge();
  }

  createFragment(classId: ClassId): Address {
    const { address } = this.target.create(classId);
    this.fragments.push(address);
    return (this.losses.holder = address);
  }
}
