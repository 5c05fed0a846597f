import { addToDigest, type Script } from '../harness/driver.js';
import { Random } from '../random.js';
import { digestOf, groupOf, type JpabPlan } from './entities.js';

export const OPERATIONS = ['create', 'retrieve', 'update', 'delete'] as const;
export type Operation = (typeof OPERATIONS)[number];

export interface JpabScript extends Script {
  /** The group that each transaction works on. */
  readonly groups: Uint32Array;
}

/** For each group that exists, how often it was updated. */
export type UpdateCounts = ReadonlyMap<number, number>;

/** Makes the transactions, and knows what each must read. Groups are all made before any is read. */
export class JpabModel {
  readonly updateCounts = new Map<number, number>();
  private created = 0;
  private deleted = 0;
  private readonly random: Random;

  constructor(private readonly plan: JpabPlan) {
    this.random = new Random(plan.seed);
  }

  next(operation: Operation, length: number): JpabScript {
    const { updateCounts, plan } = this;
    const groups = new Uint32Array(length);
    let digest = 0;
    for (let index = 0; index < length; index++) {
      const group = (groups[index] = this.pick(operation));
      const changes = updateCounts.get(group) ?? 0;
      if (operation !== 'create')
        digest = addToDigest(digest, index, digestOf(groupOf(plan, group, changes)));
      if (operation === 'delete') updateCounts.delete(group);
      else updateCounts.set(group, changes + Number(operation === 'update'));
    }
    return { kinds: new Uint8Array(length).fill(OPERATIONS.indexOf(operation)), groups, digest };
  }

  /** Every other group is deleted, which leaves the rest for the last check. */
  private pick(operation: Operation): number {
    if (operation === 'create') return this.created++;
    return operation === 'delete' ? 2 * this.deleted++ : this.random.below(this.created);
  }
}
