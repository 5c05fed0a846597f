import { NumberList } from '../../common/number-list.js';

const NONE = -1;

/**
 * Groups the numbered allocations that belong to one map or set: a disjoint-set forest. A group has
 * at most one head, the collection itself, which is then its root. A join that would unite two
 * heads, or two kinds of member, is ignored, so the earliest evidence wins.
 */
export class Groups {
  private readonly parents: Int32Array;
  /** By root: the class of the members, and how many there are. */
  private readonly kinds: Uint8Array;
  private readonly sizes: Uint32Array;
  private readonly isHead: Uint8Array;
  /** Each group's allocations form a ring. */
  private readonly nexts: Int32Array;

  constructor(count: number) {
    this.parents = new Int32Array(count).fill(NONE);
    this.kinds = new Uint8Array(count);
    this.sizes = new Uint32Array(count);
    this.isHead = new Uint8Array(count);
    this.nexts = new Int32Array(count);
  }

  enrol(allocation: number, memberClass: number, isHead: boolean): void {
    this.parents[allocation] = this.nexts[allocation] = allocation;
    this.kinds[allocation] = memberClass;
    this.sizes[allocation] = Number(!isHead);
    this.isHead[allocation] = Number(isHead);
  }

  join(first: number, second: number): void {
    let [root, other] = [this.rootOf(first), this.rootOf(second)];
    if (root === NONE || other === NONE || root === other) return;
    if (this.kinds[root] !== this.kinds[other] || (this.isHead[root] && this.isHead[other])) return;
    if (this.isHead[other]) [root, other] = [other, root];
    this.parents[other] = root;
    this.sizes[root] += this.sizes[other];
    [this.nexts[root], this.nexts[other]] = [this.nexts[other], this.nexts[root]];
  }

  isMember(allocation: number): boolean {
    return allocation !== NONE && this.parents[allocation] !== NONE && !this.isHead[allocation];
  }

  areRelated(first: number, second: number): boolean {
    return first !== NONE && this.rootOf(first) === this.rootOf(second);
  }

  /** The head of an allocation's group, or -1. */
  headOf(allocation: number): number {
    const root = this.rootOf(allocation);
    return this.isHead[root] ? root : NONE;
  }

  /** Whether this allocation stands for a group that has no head. */
  leadsOrphans(allocation: number): boolean {
    return this.parents[allocation] === allocation && !this.isHead[allocation];
  }

  sizeOf(allocation: number): number {
    return this.sizes[this.rootOf(allocation)];
  }

  /** The members of a root's group, in the order of the file. */
  membersOf(root: number): Float64Array {
    const members = new NumberList();
    if (!this.isHead[root]) members.push(root);
    for (let at = this.nexts[root]; at !== root; at = this.nexts[at]) members.push(at);
    return members.view().sort();
  }

  private rootOf(allocation: number): number {
    const { parents } = this;
    if (allocation === NONE || parents[allocation] === NONE) return NONE;
    let at = allocation;
    for (; parents[at] !== at; at = parents[at]) parents[at] = parents[parents[at]];
    return at;
  }
}
