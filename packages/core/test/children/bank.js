import { persistent, t } from '@pnvm/core';

export class Account extends persistent('Account', { balance: t.f64, note: t.string }) {}

const ACCOUNTS = 50;
export const TOTAL = ACCOUNTS * 100;

export function openBank(heap) {
  heap.transaction(() => {
    heap.root.set(
      'accounts',
      Array.from({ length: ACCOUNTS }, () => heap.create(Account, { balance: 100 })),
    );
    heap.root.set('history', new Map());
    heap.root.set('count', 0);
  });
}

export const totalOf = (heap) =>
  heap.read(() => heap.root.get('accounts').reduce((sum, { balance }) => sum + balance, 0));

/** What transfer number `n` leaves in the history. Now and then it is too large for a small record. */
export const memoOf = (n) => `memo ${n} `.repeat(n % 211 === 0 ? 6000 : n % 40);

/** Moves money, allocates and frees, all in one transaction. Returns the transfer's number. */
export function transfer(heap) {
  return heap.transaction(() => {
    const [accounts, history] = [heap.root.get('accounts'), heap.root.get('history')];
    const n = heap.root.get('count') + 1;
    accounts[(n * 7) % ACCOUNTS].balance -= n % 13;
    accounts[n % ACCOUNTS].note = `transfer ${n}`.repeat(n % 5);
    history.set(n, { memo: memoOf(n) });
    if (history.has(n - 100)) heap.free(history.get(n - 100));
    history.delete(n - 100);
    accounts[(n * 11 + 3) % ACCOUNTS].balance += n % 13;
    heap.root.set('count', n);
    return n;
  });
}
