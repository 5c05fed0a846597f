import { openHeap, persistent, PFixedArray, PSortedMap, PSortedSet, t } from '@pnvm/core';

export const Account = persistent('Account', {
  owner: t.string,
  balance: t.f64,
  opened: t.date,
  frozen: t.bool,
});

class Point {
  x = 1;
}

/** Text that a terminal would obey, or that is not as wide as it is long. */
const AWKWARD = [
  '\x1b[31mred\x1b]0;title\x07\x9b2J',
  '{red-fg}tag{/}',
  'line\nbreak\ttab\u202ereversed',
  '漢字とカタカナ'.repeat(20),
  '👨‍👩‍👧 🇫🇷 ❤️ 👍🏽 © 𝒳',
  'e\u0301 हिन्दी \ud83d',
];

/** Writes a heap with every kind of object and value, and `accounts` entries in each large one. */
export function writeSample(path, accounts = 300, options = {}) {
  const heap = openHeap(path, {
    durability: 'process',
    gc: 'manual',
    classes: [Point],
    ...options,
  });
  heap.transaction(() => {
    const [byName, byNumber] = [heap.persist(new Map()), heap.create(PSortedMap)];
    for (let n = 0; n < accounts; n++) {
      const opened = new Date(Date.UTC(2020, 0, 1 + n));
      const account = heap.create(Account, { owner: `owner ${n}`, balance: 10 * n, opened });
      byName.set(`account ${n}`, account);
      byNumber.set(n, account);
    }
    const [sparse, sortedSet] = [heap.persist(['first']), heap.create(PSortedSet)];
    sparse[4_000_000_000] = 'last';
    for (let n = 0; n < 40; n++) sortedSet.add(`a member with a long name, ${n}`);
    const roots = {
      accounts: byName,
      byNumber,
      ledger: Array.from({ length: accounts }, (_, n) => ({ to: byNumber.get(n), cents: n })),
      settings: {
        theme: 'dark',
        essay: 'word '.repeat(200),
        big: 2n ** 70n,
        bytes: Buffer.from('hi'),
      },
      awkward: new Map(AWKWARD.map((text) => [text, { [text]: text }])),
      others: {
        sparse,
        sortedSet,
        members: new Set([byNumber.get(7), null]),
        grown: Object.assign(heap.persist({ a: 1 }), { 5: 'a dictionary' }),
        wide: Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`field${n}`, n])),
        point: new Point(),
        readings: heap.create(PFixedArray, { type: t.f32, values: [0.5, 1.5] }),
        names: heap.create(PFixedArray, { type: t.string, values: ['a name in a blob'] }),
      },
    };
    for (const [name, value] of Object.entries(roots)) heap.root.set(name, value);
    heap.free(heap.persist(Array(100).fill('freed')));
  });
  heap.close();
  return path;
}
