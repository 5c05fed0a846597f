import { NumberList } from '../../common/number-list.js';
import type { Engine } from '../../engine/engine.js';
import type { ClassId } from '../../engine/format/blocks.js';
import type { Address } from '../../engine/format/units.js';
import type { Layout } from '../../structures/class-table/layout.js';
import { copyClasses } from '../../structures/class-table/salvage.js';
import { Groups } from '../../structures/contract/groups.js';
import { Inventory } from '../../structures/contract/inventory.js';
import type { SalvageSite } from '../../structures/contract/salvage.js';
import { Structures } from '../../structures/registry.js';
import { hasGuessedSuperblock } from './guessed-superblock.js';
import type { Losses } from './losses.js';
import { ValueSalvage } from './values.js';

/** What every part of a rebuild works with. The structures see only `SalvageSite`. */
export class Site implements SalvageSite {
  readonly source: Structures;
  readonly target: Structures;
  readonly inventory: Inventory;
  readonly groups: Groups;
  readonly hasHashKey: boolean;
  readonly values: ValueSalvage;
  readonly layouts: ReadonlyMap<number, Layout>;
  /** The collections that were made of parts whose own is gone. */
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
    this.hasHashKey = !hasGuessedSuperblock(from.file);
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
