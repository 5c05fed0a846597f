// Compiled, never run. Each `@ts-expect-error` is itself an error if the line below it compiles.
import { openHeap, PArray, persistent, PMap, PSet, t, toPlain } from '@pnvm/core';
import { PFixedArray, PSortedMap, type FieldType, type RefType } from '@pnvm/core';

export class Account extends persistent('Account', { owner: t.string, balance: t.f64, id: t.u64 }) {
  lastSeen = 0;
  deposit(amount: number): void {
    this.balance += amount;
  }
}
export class Savings extends persistent('Savings', { rate: t.f32 }, { extends: Account }) {}
export class Link extends persistent('Link', {
  next: t.ref(() => Link),
  account: t.ref(() => Account),
  index: t.ref(() => PMap<string, Account>),
}) {}

using heap = openHeap('bank.pnvm', { classes: [Account, Savings, Link] });
const savings = heap.create(Savings, { owner: 'A', rate: 0.5, id: 7 });
savings.deposit(savings.rate + savings.lastSeen);
const link = heap.create(Link, { account: savings, index: new Map([['a', savings]]) });
export const id: bigint | undefined = link.next?.next?.index?.get('a')?.id;
export const map: Map<string, number> = heap.create(PMap<string, number>);
export const inferred: Map<string, number> = heap.create(PMap, [['a', 1]]);
export const set: Set<number> = heap.create(PSet, [1]);
export const list: string[] = heap.create(PArray, ['a']);
export const result: number = heap.transaction(() => heap.root.get<Account>('a').balance);
export const plain: { owner: string } = toPlain(savings);
heap.root.get('settings').recent.push('bank.pnvm');

export const copiedMap: PMap<string, number> = heap.persist(new Map([['a', 1]]));
export const emptyMap: PMap<string, number> = heap.persist(new Map());
export const copiedSet: PSet<number> = heap.persist(new Set([1]));
export const sorted: PSortedMap<number, string> = heap.persist(heap.create(PSortedMap, [[1, 'a']]));
export const keep = <T>(value: T): T => heap.persist(value);
heap.persist(JSON.parse('{}')).anything.goes();

const samples = heap.create(PFixedArray, { type: t.f64, length: 2 });
const counters = heap.create(PFixedArray, { type: t.u64, length: 2 });
export const run: Float64Array = samples.read();
export const counts: BigUint64Array = counters.read();
export const anyNumbers: PFixedArray<number> = samples;
export const anyBytes: number = anyNumbers.read().subarray(1).byteLength;
export const anyCounts: BigInt64Array | BigUint64Array = (counters as PFixedArray<bigint>).read();
export const weights: Float32Array = heap.root.get<PFixedArray<number, Float32Array>>('w').read();
export const flags: boolean[] = heap.create(PFixedArray, { type: t.bool, length: 2 }).read();

// A variable that is inferred from a type in `t` takes any other of its kind.
export let number = t.f64;
export let anything = t.any;
export let ref = t.ref(() => Account);
number = t.f64 as FieldType<number, 'f64'>;
anything = t.string as FieldType;
anything = t.u64;
ref = t.ref(() => Account) as RefType<() => typeof Account>;
persistent('Literal', { n: { type: 'f64' } });
heap.create(PFixedArray, { type: { type: 'f64' }, length: 1 });

// @ts-expect-error Numbers come as a typed array.
samples.read().push(1);
// @ts-expect-error The values of this map are numbers.
heap.persist(new Map([['a', 1]])).getOrInsert('b', 'two');
// @ts-expect-error A balance is a number.
savings.balance = '1';
// @ts-expect-error There is no such field.
heap.create(Account, { ballance: 1 });
// @ts-expect-error A migration gives values.
persistent('A', {}, { version: 2, migrate: () => {} });
// @ts-expect-error A link is not an account.
link.account = link;
// @ts-expect-error A copy has no methods.
toPlain(savings).deposit(1);
// @ts-expect-error There is no such durability.
openHeap('bank.pnvm', { durability: 'fast' });
