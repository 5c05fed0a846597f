import { toPlain } from '@pnvm/core';
import { expect, test } from 'vitest';
import { testHeap } from './support/heaps.js';

test('stored objects in an ordinary container are copied as of one commit', () => {
  const writer = testHeap();
  writer.root.set('accounts', [{ balance: 100 }, { balance: 0 }]);
  const [from, to] = writer.root.get('accounts');
  const reader = testHeap({ readOnly: true }, writer.path);
  const [first, second] = reader.root.get('accounts');

  // The getter commits between the copies of the two accounts, the first few times that it runs.
  let transfersLeft = 3;
  const between = {
    get nothing() {
      if (transfersLeft-- > 0) writer.transaction(() => [from.balance--, to.balance++]);
      return undefined;
    },
  };
  const copy = toPlain([first, between, second]);
  expect([copy[0].balance, copy[2].balance]).toEqual([97, 3]);
});

test('objects of two heaps are copied together', () => {
  const [a, b] = [testHeap().persist({ n: 1 }), testHeap().persist({ n: 2 })];
  expect(toPlain(new Map([[a, new Set([b])]]))).toEqual(new Map([[{ n: 1 }, new Set([{ n: 2 }])]]));
});

test('an instance of a class that is not stored is left as it is', () => {
  const url = new URL('file:///');
  expect(toPlain({ url }).url).toBe(url);
});
