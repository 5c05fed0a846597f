// One sample of each kind of object, with a way to make it both plain and stored.
import { persistent, PFixedArray, PSortedMap, PSortedSet, t } from '@pnvm/core';

export class Point {
  constructor(id) {
    this.id = id;
    this.title = `number ${id}`;
  }

  describe() {
    return `${this.id}: ${this.title}`;
  }
}

export class Issue extends persistent('Issue', { id: t.u32, title: t.string }) {
  describe() {
    return `${this.id}: ${this.title}`;
  }
}

export const classes = [Point, Issue];

const record = (id) => ({ id, title: `number ${id}` });
const pairs = (id) => [
  ['a', id],
  ['b', 7],
];
const copied = (plain) => ({ plain, stored: (heap, id) => heap.persist(plain(id)) });

/** `plain(id)` and `stored(heap, id)` are twins. Those with different ids differ in one value. */
export const KINDS = {
  object: { family: 'record', ...copied(record) },
  'ordinary instance': { family: 'record', ...copied((id) => new Point(id)) },
  'declared instance': {
    family: 'record',
    plain: (id) => new Point(id),
    stored: (heap, id) => heap.create(Issue, record(id)),
  },
  array: { family: 'array', ...copied((id) => [id, 7, 8]) },
  'fixed array': {
    family: 'array',
    plain: (id) => [id, 7, 8],
    stored: (heap, id) => heap.create(PFixedArray, { type: t.u32, values: [id, 7, 8] }),
  },
  map: { family: 'map', ...copied((id) => new Map(pairs(id))) },
  'sorted map': {
    family: 'map',
    plain: (id) => new Map(pairs(id)),
    stored: (heap, id) => heap.create(PSortedMap, pairs(id)),
  },
  set: { family: 'set', ...copied((id) => new Set([id, 7, 8])) },
  'sorted set': {
    family: 'set',
    plain: (id) => new Set([id, 7, 8]),
    stored: (heap, id) => heap.create(PSortedSet, [id, 7, 8]),
  },
};
