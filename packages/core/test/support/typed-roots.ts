// Compiled, never run. Each `@ts-expect-error` is itself an error if the line below it compiles.
import {
  openHeap,
  openTemporaryHeap,
  PArray,
  persistent,
  PMap,
  PSet,
  PSortedMap,
  t,
  toPlain,
} from '@pnvm/core';
import type { Heap, Roots } from '@pnvm/core';
import { entityManager } from '@pnvm/core/entities';

export class User extends persistent('User', {
  role: t.string.default('guest'),
  age: t.u8.optional(),
  credit: t.u64.default(5),
  tags: t.ref(() => PArray<string>).default([]),
  boss: t.ref(() => User).optional(),
}) {
  #greeting = 'Hello';
  greet(): string {
    return `${this.#greeting}, ${this.role}`;
  }
}

export const heap = openHeap('bank.pnvm');
const user = heap.create(User, { age: 3, tags: ['a'] });
user.tags.push(user.role.toUpperCase());
user.age = undefined;
export const bossAge: number | undefined = user.boss?.boss?.age;
// @ts-expect-error It may be undefined.
user.age.toFixed();
// @ts-expect-error A default has the field's type.
t.u8.default('one');

// A root's type is inferred from its first value.
export const bank = heap.root.getOrInsert('bank', {
  cash: 100,
  open: true,
  history: [],
  owner: null,
  notes: {},
  byId: new Map(),
});
// @ts-expect-error There is no such property.
bank.csah = 1;
// @ts-expect-error Cash is a number.
bank.cash = '1';
// @ts-expect-error The same goes for a computed value.
heap.root.getOrInsertComputed('bank', () => ({ cash: 100 })).csah = 1;
// @ts-expect-error The values of this map are numbers.
heap.root.getOrInsert('map', new Map<string, number>()).set('a', 'one');

// What it leaves open stays open, as when every root was `any`.
bank.open = false;
bank.history.push({ cents: 30 });
bank.history[0].cents.toFixed();
bank.owner = user;
bank.notes.anything = 1;
bank.byId.getOrInsert('a', { n: 1 }).n++;
bank.byId = new Map();
heap.root.getOrInsert('list', []).push(1);
heap.root.getOrInsert('map', new Map()).getOrInsert('a', []).push(1);
heap.root.getOrInsert('set', new Set()).union(new Set([1]));
for (const member of heap.root.getOrInsert('set', new Set())) member.anything();
heap.root.getOrInsert('made', heap.create(PMap)).get('a').anything();
heap.root.getOrInsert('sorted', heap.create(PSortedMap<string, number>)).range({ gt: 'a' });
heap.root.getOrInsert('user', user).greet();
heap.root.getOrInsert('parsed', JSON.parse('{}')).anything();
heap.root.getOrInsert('dated', { at: new Date(), bytes: Buffer.alloc(1) }).bytes.readUInt8();
let count = heap.root.getOrInsert('count', 0);
heap.root.set('count', ++count);
export const settings: { mode: 'light' | 'dark'; extra?: number } = heap.root.getOrInsert(
  'settings',
  { mode: 'dark' },
);
export const cast = heap.root.getOrInsert('cast', { mode: 'dark' }) as {
  mode: 'dark';
  more: number;
};
export const typedMap: PMap<string, User> = heap.root.getOrInsert('users', new Map());
export const generic = <T>(name: string, value: T): T => heap.root.getOrInsert(name, value);
export function genericInSteps<T>(name: string, value: T): T {
  const root = heap.root.getOrInsert(name, value);
  return root;
}
heap.root.getOrInsert('frozen', Object.freeze({ n: 0 })).n++;
heap.root.getOrInsert<any>('loose', { a: 1 }).b = 2; // eslint-disable-line @typescript-eslint/no-explicit-any
export const ofReturnType = (other: ReturnType<typeof openHeap>) =>
  other.root.set('a', other.root.get('b').c);
export const setArguments: Parameters<Roots['set']> = ['a', 1];
export const asMap: Map<string, unknown> = heap.root;
export const asRoots: Roots = heap.root;

// So does a map, a set or an object literal within it.
const shop = heap.root.getOrInsert('shop', {
  prices: new Map([['tea', 2]]),
  tags: new Set(['a']),
  counts: { a: 1 },
  lines: [{ cents: 1 }],
  names: ['a'],
  posts: [] as Post[],
});
export const prices: PMap<string, number> = shop.prices;
export const shopTags: PSet<string> = shop.tags;
shop.prices = new Map();
for (const name of shop.names) shop.counts[name] = shop.counts.a + 1;
shop.counts = null;
shop.lines.push({ cents: 2, note: 'more' });
heap.root.getOrInsert('byNumber', { 1: 'a' })[count] = 'b';
// @ts-expect-error The names are strings.
shop.names.push(1);
// @ts-expect-error An interface is kept.
shop.posts[0].titel = 'A';

// A program can type all its roots once.
interface Post {
  title: string;
  tags: Set<string>;
  replies: Post[];
  place: [number, number];
  author?: User;
}

interface Schema {
  blog: { posts: Post[]; byTitle: Map<string, Post> };
  visits?: number;
}

export const typed = openHeap<Schema>('blog.pnvm');
export const blog = typed.root.getOrInsert('blog', { posts: [], byTitle: new Map() });
const post: Post = { title: 'A', tags: new Set(), replies: [], place: [0, 0] };
blog.posts.push(post);
blog.posts = blog.posts.filter(({ title }) => title !== 'B');
blog.byTitle.set('A', post).getOrInsert('B', post).author?.greet();
blog.byTitle = typed.persist(new Map());
export const byTitle: PMap<string, Post> = typed.root.get('blog').byTitle;
export const tags: PSet<string> = blog.posts[0].replies[0].tags;
export const place: [number, number] = blog.posts[0].place;
export const copy: Post[] = [...blog.posts];
export const plainTags: Set<string> = toPlain(blog).posts[0].tags;
export const visits: number = typed.root.getOrInsert('visits', 0);
typed.root.set('visits', visits + 1).set('blog', blog);
export const untyped: Heap = typed;
entityManager(openTemporaryHeap<Schema>());
// @ts-expect-error There is no such root.
typed.root.get('blgo');
// @ts-expect-error This root may be missing.
typed.root.get('visits').toFixed();
// @ts-expect-error Visits are a number.
typed.root.set('visits', 'many');
// @ts-expect-error A blog has an index.
typed.root.getOrInsert('blog', { posts: [] });
// @ts-expect-error A post has a title.
blog.posts.push({ tags: new Set(), replies: [], place: [0, 0] });
