import type { ObjectStore } from '../../objects/store.js';
import type { Losses } from '../../tools/salvage/losses.js';
import type { ValueSalvage } from '../../tools/salvage/values.js';
import type { Inventory } from './inventory.js';

/** What every part of a rebuild works with. */
export interface SalvageSite {
  /** The damaged heap. It is only read, and nothing in it is trusted. */
  readonly source: ObjectStore;
  readonly inventory: Inventory;
  /** The new heap, within its outermost transaction. */
  readonly target: ObjectStore;
  readonly values: ValueSalvage;
  readonly losses: Losses;
}
