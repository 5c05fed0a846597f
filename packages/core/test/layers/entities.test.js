import { PArray, persistent, PMap, sameObject, t, toPlain } from '@pnvm/core';
import { entityManager } from '@pnvm/core/entities';
import { describe, expect, test } from 'vitest';
import { aborted, expectError, reopen, testHeap } from '../support/heaps.js';
import { AWKWARD_STRINGS, expectNoGarbage } from '../support/layers.js';
import { Random, SEED } from '../support/random.js';

class Person extends persistent('Person', {
  id: t.u32,
  name: t.string,
  friend: t.ref(() => Person),
}) {
  greet() {
    return `I am ${this.name}`;
  }
}
class Employee extends persistent(
  'Employee',
  { skills: t.ref(() => PArray), notes: t.ref(() => PMap) },
  { extends: Person, atomic: true },
) {}
class Customer extends persistent('Customer', {}, { extends: Person }) {}
class Book extends persistent('Book', { id: t.u32, isbn: t.string }) {
  static primaryKey = 'isbn';
}
const classes = [Person, Employee, Customer, Book];

function managed(heap = testHeap({ classes })) {
  return { heap, em: entityManager(heap) };
}
const idsOf = (entities) => entities.map(({ id }) => id);

test('entities come back after reopening, with their class, members and references', () => {
  const first = managed();
  const ada = first.em.persist(Employee, { id: 1, name: 'Ada', skills: ['a'], notes: new Map() });
  ada.friend = first.em.persist(first.heap.create(Customer, { id: 2, friend: ada }));
  first.em.persist(Person, { id: 0 });
  first.em.find(Employee, 1).skills.push('b');
  ada.notes.set('likes', ada.friend);

  const { heap, em } = managed(reopen(first.heap, { classes }));
  const found = em.find(Person, 1);
  expect(found).toBeInstanceOf(Employee);
  expect([found.greet(), toPlain(found.skills)]).toEqual(['I am Ada', ['a', 'b']]);
  expect(sameObject(found.friend.friend, found)).toBe(true);
  expect(sameObject(found.notes.get('likes'), em.find(Customer, 2))).toBe(true);
  expect([em.find(Customer, 1), em.find(Person, 3), em.find(Book, '')]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  expect([Person, Employee, Book].map((Class) => idsOf(em.findAll(Class)))).toEqual([
    [1, 2, 0],
    [1],
    [],
  ]);
  expect(entityManager(heap)).toBe(em);
});

test('a key is unique across an inheritance tree and across runtimes, but not across trees', () => {
  const { heap, em } = managed();
  const other = entityManager(testHeap({ classes }, heap.path));
  const ada = em.persist(Employee, { id: 1 });
  const { usedBytes } = heap.stats();
  expectError(
    () => em.persist(Customer, { id: 1 }),
    'DUPLICATE_KEY',
    /Employee already has id 1, so this Customer/,
  );
  expectError(() => other.persist(Person, { id: 1 }), 'DUPLICATE_KEY');
  expect(heap.stats().usedBytes).toBe(usedBytes);
  expect(em.persist(ada)).toBe(ada);
  em.persist(Book, { id: 1, isbn: 'a' });
  em.persist(Book, { id: 1, isbn: 'b' }).id = 2;
  expect([idsOf(other.findAll(Person)), idsOf(other.findAll(Book))]).toEqual([[1], [1, 2]]);
});

test.each([
  ['string', AWKWARD_STRINGS, AWKWARD_STRINGS],
  ['i64', [5, -(2n ** 63n)], [5n, -(2n ** 63n)]],
  ['u64', [5n], [5]],
  ['f64', [-0, NaN, 0.5], [0, NaN, 0.5]],
  ['date', [new Date(1), new Date(2)], [new Date(1), new Date(2)]],
  ['bytes', [Buffer.of(1), Uint8Array.of(2)], [Uint8Array.of(1), Buffer.of(2)]],
])('keys of type %s compare by value', (type, keys, equals) => {
  const Thing = persistent('Thing', { id: t[type], n: t.u8 });
  const first = managed();
  keys.forEach((id, n) => first.em.persist(Thing, { id, n }));
  const { em } = managed(reopen(first.heap));
  expect(equals.map((id) => em.find(Thing, id).n)).toEqual([...keys.keys()]);
  for (const id of equals) expectError(() => em.persist(Thing, { id }), 'DUPLICATE_KEY');
});

describe('remove', () => {
  test('frees the entity and its key, and nothing that it refers to', () => {
    const { heap, em } = managed();
    const ada = em.persist(Person, { id: 1 });
    const alan = em.persist(Customer, { id: 2, friend: ada });
    ada.friend = alan;
    const lookalike = heap.create(Person, { id: 2 });
    expect([em.remove(lookalike), em.remove(Employee, 2), lookalike.id]).toEqual([false, false, 2]);
    expect([em.remove(ada), em.remove(ada), em.remove(Person, 1)]).toEqual([true, false, false]);
    expect(alan.friend).toBeNull();
    expectError(() => ada.name, 'FREED');
    expect(em.persist(Employee, { id: 1 }).id).toBe(1);
  });

  test('is also what heap.free does', () => {
    const { heap, em } = managed();
    heap.free(em.persist(Person, { id: 1 }));
    expect([em.find(Person, 1), em.findAll(Person)]).toEqual([undefined, []]);
    expect(em.persist(Person, { id: 1, name: 'again' }).name).toBe('again');
  });

  test('makes room in a full heap, 1,000 entities at a time', () => {
    const { heap, em } = managed(testHeap({ classes, maxSize: '320K', gc: 'manual' }));
    const counts = [1, 2].map(() => {
      let id = 0;
      expectError(() => {
        for (;;) em.persist(Person, { id: id++ });
      }, 'HEAP_FULL');
      em.transaction(() => em.findAll(Person).forEach((person) => em.remove(person)));
      return id;
    });
    expect(Math.min(...counts)).toBeGreaterThan(1000);
    expect(counts[1]).toBeGreaterThan(0.95 * counts[0]);
    expectNoGarbage(heap);
  });
});

describe('a transaction', () => {
  test('that throws undoes 10,000 entities, and the index that it made', () => {
    const { heap, em } = managed();
    aborted(heap, () => {
      for (let id = 0; id < 10_000; id++) em.persist(Person, { id });
    });
    expect([em.findAll(Person), heap.root.size]).toEqual([[], 0]);
    const ada = em.persist(Person, { id: 1, name: 'Ada' });
    aborted(heap, () => {
      ada.id = 2;
      em.remove(ada);
    });
    expect([ada.id, em.find(Person, 1).name, em.find(Person, 2)]).toEqual([1, 'Ada', undefined]);
  });

  test('cannot be async', () => {
    const { em } = managed();
    expectError(
      () => em.transaction(async () => em.persist(Person, { id: 1 })),
      'ASYNC_TRANSACTION',
    );
    expect(em.findAll(Person)).toEqual([]);
  });
});

describe('a primary key', () => {
  test('moves its entity when assigned, unless it is taken or does not fit', () => {
    const first = managed();
    first.heap.root.set('ada', first.em.persist(Employee, { id: 1 }));
    first.em.persist(Customer, { id: 2 });
    const { heap, em } = managed(reopen(first.heap, { classes }));
    const ada = heap.root.get('ada');
    ada.id = 3;
    expectError(() => (ada.id = 2), 'DUPLICATE_KEY');
    expectError(() => (ada.id = -1), 'FIELD_TYPE');
    heap.create(Person, { id: 3 }).id = 2;
    expect([em.find(Person, 1), sameObject(em.find(Person, 3), ada)]).toEqual([undefined, true]);
    expect(idsOf(em.findAll(Person))).toEqual([2, 3]);
  });

  test('that a runtime without a manager changed is noticed, and reindexed', () => {
    const { heap, em } = managed();
    heap.root.set(
      'pair',
      ['Ada', 'Alan'].map((name, id) => em.persist(Person, { id, name })),
    );
    const [ada, alan] = testHeap({ classes }, heap.path).root.get('pair');
    [ada.id, alan.id] = [1, 1];
    expectError(() => em.find(Person, 0), 'INVALID_STATE', /under 0 has id 1.*reindex\(Person\)/);
    expectError(() => em.reindex(Person), 'DUPLICATE_KEY');
    alan.id = 0;
    em.reindex(Person);
    expect([0, 1].map((id) => em.find(Person, id).name)).toEqual(['Alan', 'Ada']);
  });

  class Renamed extends persistent(
    'Item',
    { code: t.u32 },
    { version: 2, migrate: ({ id }) => ({ code: id }) },
  ) {
    static primaryKey = 'code';
  }
  const Retyped = persistent(
    'Item',
    { id: t.string },
    { version: 2, migrate: ({ id }) => ({ id: `#${id}` }) },
  );
  test.each([
    ['renamed', Renamed, 7, 'CLASS_MISMATCH'],
    ['retyped', Retyped, '#7', 'INVALID_STATE'],
  ])('that a migration %s is noticed, and reindexed', (_, Item, key, code) => {
    const first = managed();
    first.em.persist(persistent('Item', { id: t.u32 }), { id: 7 });
    const { heap, em } = managed(reopen(first.heap, { classes: [Item] }));
    expectError(() => em.find(Item, key), code, /reindex\(Item\)/);
    em.reindex(Item);
    expect(em.find(Item, key)).toBeInstanceOf(Item);
    expect(heap.root.size).toBe(1);
  });
});

test('a class may gain a field, and a subclass that is not listed is named', () => {
  const first = managed();
  first.em.persist(Person, { id: 1 });
  first.em.persist(Customer, { id: 2 });
  class Wider extends persistent('Person', { id: t.u32, name: t.string, age: t.u8 }) {}
  const { em } = managed(reopen(first.heap));
  em.find(Wider, 1).age += 3;
  expect(em.find(Wider, 1).toJSON()).toEqual({ id: 1, name: '', age: 3 });
  expectError(() => em.findAll(Wider), 'CLASS_MISMATCH', /holds a Customer.*"classes"/);
});

test(`random calls from two runtimes match a model (seed ${SEED})`, () => {
  const random = new Random(SEED);
  const { heap, em: first } = managed();
  const second = entityManager(testHeap({ classes }, heap.path));
  const model = new Map();
  for (let step = 0; step < 600; step++) {
    const em = random.pick([first, second]);
    const Class = random.pick([Person, Employee, Customer]);
    const [id, other] = [random.below(16), random.below(16)];
    const includes = (Stored) => Stored !== undefined && (Class === Person || Stored === Class);
    const found = em.find(Class, id);
    expect(found?.constructor).toBe(includes(model.get(id)) ? model.get(id) : undefined);
    if (random.chance(0.3)) {
      expect(em.remove(Class, id)).toBe(found !== undefined && model.delete(id));
    } else if (model.has(other)) {
      expectError(() => em.persist(Class, { id: other }), 'DUPLICATE_KEY');
    } else if (found === undefined) {
      model.set(em.persist(Class, { id: other }).id, Class);
    } else {
      found.id = other;
      model.set(other, model.get(id)).delete(id);
    }
    expect(idsOf(em.findAll(Class))).toEqual(
      [...model.keys()].filter((key) => includes(model.get(key))),
    );
  }
});

test('a read-only manager finds, and a closed one says so', () => {
  const first = managed();
  first.em.persist(Person, { id: 1 });
  const { em } = managed(reopen(first.heap, { readOnly: true }));
  expect(em.find(Person, 1).id).toBe(1);
  expectError(() => em.remove(Person, 1), 'READ_ONLY');
  expectError(() => first.em.find(Person, 1), 'CLOSED');
});

test('bad input is refused', () => {
  const { heap, em } = managed();
  class Rebel extends persistent('Rebel', { code: t.u8 }, { extends: Person }) {
    static primaryKey = 'code';
  }
  const refused = [
    [() => entityManager(heap.path), /takes an open heap/],
    [() => entityManager(heap, { root: 'x' }), /no option "root"/],
    [() => em.persist({ id: 1 }), /declared with persistent/],
    [() => em.persist(heap.persist({ id: 1 })), /Object is not an entity class/],
    [() => em.persist(testHeap().create(Person)), /stored in this heap/],
    [() => em.persist(heap.create(Person), { id: 1 }), /an instance alone/],
    [() => em.persist(Person, { name: 'Ada' }), /needs a value for its primary key, "id"/],
    [() => em.persist(Person, { id: 1, nmae: 'Ada' }), /no persistent field "nmae"/],
    [() => em.findAll(persistent('Keyless', {})), /no field "id"/],
    [() => em.findAll(persistent('Loose', { id: t.any })), /cannot have type any/],
    [() => em.findAll(Rebel), /must keep the primary key "id" of its ancestor Person/],
    [() => em.remove(undefined), /not undefined/],
  ];
  for (const [call, message] of refused) expectError(call, 'INVALID_ARGUMENT', message);
  expectError(() => em.find(Person, '1'), 'FIELD_TYPE', /Person.id has type u32/);
  expect(heap.root.size).toBe(0);
  heap.root.set('entities/Person/id', 'mine');
  expectError(() => em.persist(Person, { id: 1 }), 'ALREADY_EXISTS');
});
