import type { Store } from '../../objects/store.js';
import type { Losses } from '../../tools/salvage/losses.js';
import type { ValueRescue } from '../../tools/salvage/values.js';
import type { Inventory } from './inventory.js';

/** What every part of a rebuild works with. */
export interface Site {
  /** The damaged heap. It is only read, and nothing in it is trusted. */
  readonly source: Store;
  readonly inventory: Inventory;
  /** The new heap, within its outermost transaction. */
  readonly target: Store;
  readonly values: ValueRescue;
  readonly losses: Losses;
}
