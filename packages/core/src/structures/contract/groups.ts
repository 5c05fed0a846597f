import { NumberList } from '../../common/number-list.js';

const NONE = -1;

/**
 * Groups the numbered pieces that belong to one map or set: a disjoint-set forest. A family has at
 * most one head, the collection itself, which is then its root. Evidence that would unite two heads,
 * or two kinds of member, is passed over, so whatever is offered first prevails.
 */
export class Families {
  private readonly parents: Int32Array;
  /** By root: the class of the members, and how many there are. */
  private readonly kinds: Uint8Array;
  private readonly sizes: Uint32Array;
  private readonly isHead: Uint8Array;
  /** Each family's pieces form a ring. */
  private readonly nexts: Int32Array;

  constructor(count: number) {
    this.parents = new Int32Array(count).fill(NONE);
    this.kinds = new Uint8Array(count);
    this.sizes = new Uint32Array(count);
    this.isHead = new Uint8Array(count);
    this.nexts = new Int32Array(count);
  }

  enrol(piece: number, memberClass: number, isHead: boolean): void {
    this.parents[piece] = this.nexts[piece] = piece;
    this.kinds[piece] = memberClass;
    this.sizes[piece] = Number(!isHead);
    this.isHead[piece] = Number(isHead);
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

  isMember(piece: number): boolean {
    return piece !== NONE && this.parents[piece] !== NONE && !this.isHead[piece];
  }

  areRelated(first: number, second: number): boolean {
    return first !== NONE && this.rootOf(first) === this.rootOf(second);
  }

  /** The head of a piece's family, or -1. */
  headOf(piece: number): number {
    const root = this.rootOf(piece);
    return this.isHead[root] ? root : NONE;
  }

  /** Whether this piece stands for a family that has no head. */
  leadsOrphans(piece: number): boolean {
    return this.parents[piece] === piece && !this.isHead[piece];
  }

  sizeOf(piece: number): number {
    return this.sizes[this.rootOf(piece)];
  }

  /** The members of a root's family, in the order of the file. */
  membersOf(root: number): Float64Array {
    const members = new NumberList();
    if (!this.isHead[root]) members.push(root);
    for (let at = this.nexts[root]; at !== root; at = this.nexts[at]) members.push(at);
    return members.view().sort();
  }

  private rootOf(piece: number): number {
    const { parents } = this;
    if (piece === NONE || parents[piece] === NONE) return NONE;
    let at = piece;
    for (; parents[at] !== at; at = parents[at]) parents[at] = parents[parents[at]];
    return at;
  }
}
