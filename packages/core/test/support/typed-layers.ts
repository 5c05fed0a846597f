// Compiled, never run. Each `@ts-expect-error` is itself an error if the line below it compiles.
import { openHeap, persistent, t, type Lazy } from '@pnvm/core';
import { entityManager, type EntityManager } from '@pnvm/core/entities';
import { KeyvPnvm } from '@pnvm/core/keyv';
import Keyv, { type KeyvStoreAdapter } from 'keyv';
import Keyv6 from 'keyv6';

class Person extends persistent('Person', { id: t.u32, name: t.string }) {}
class Employee extends persistent('Employee', { salary: t.f64 }, { extends: Person }) {}
class Book extends persistent('Book', { isbn: t.string }) {
  static readonly primaryKey = 'isbn';
}

const heap = openHeap('layers.pnvm');
const job: Lazy<{ step: number }> = heap.lazy('job', () => ({ step: 0 }), { everyMs: 1000 });
job.value = { step: job.value.step + 1 };

const em: EntityManager = entityManager(heap);
export const salary: number = em.persist(Employee, { id: 1, salary: 2 }).salary;
export const book: Book | undefined = em.find(Book, 'isbn');
export const staff: Employee[] = em.findAll(Employee);
export const removed: boolean = em.remove(Person, 1) || em.remove(staff[0]);

export const adapter: KeyvStoreAdapter = new KeyvPnvm(heap, { root: 'cache' });
export const keyv = new Keyv<string>(new KeyvPnvm('cache.pnvm', { maxSize: '1G' }));
export const keyv6 = new Keyv6<string>({ store: new KeyvPnvm(heap), namespace: 'users' });
export const deleted: boolean = await new KeyvPnvm(heap).deleteMany(['key']);

// @ts-expect-error There is no such mode.
heap.lazy('job', () => 0, { mode: 'eager' });
// @ts-expect-error An id is a number.
em.find(Employee, '1');
// @ts-expect-error An ISBN is a string.
em.remove(Book, 1);
// @ts-expect-error A person has no salary.
em.persist(Person, { id: 1, salary: 2 });
// @ts-expect-error A heap that is open has its size.
new KeyvPnvm(heap, { maxSize: '1G' });
