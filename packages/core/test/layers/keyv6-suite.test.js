// The suite of Keyv 5, run through Keyv 6. `keyv6.test.js` has what only Keyv 6 asks of a store.
import keyvTestSuite, { keyvIteratorTests } from '@keyv/test-suite';
import { KeyvPnvm } from '@pnvm/core/keyv';
import Keyv from 'keyv6';
import * as vitest from 'vitest';
import { testHeap } from '../support/heaps.js';

/** These expect what Keyv 6 has changed. */
const FOR_KEYV_5 = [
  // It reports each key.
  '.deleteMany([keys]) with nonexistent keys resolves to false',
  // It has the option `serialization` in place of `serialize`.
  'value can be BigInt using other serializer/deserializer',
  // It gives a store one namespace, and this test gives one store two.
  "iterator() doesn't yield values from other namespaces",
];

let heap;
vitest.beforeEach(() => void (heap = testHeap()));

const runner = { ...vitest, it: (name, run) => FOR_KEYV_5.includes(name) || vitest.it(name, run) };
const store = () => new KeyvPnvm(heap);
keyvTestSuite(runner, Keyv, store);
keyvIteratorTests(runner, Keyv, store);
