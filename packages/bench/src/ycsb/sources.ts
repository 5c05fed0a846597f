import { backendsBeside } from '../backends/registry.js';
import type { Concurrency } from '../harness/driver.js';
import { LMDB, SQLITE } from '../peers.js';
import type { RecordPlan } from './records.js';

type SkipReason = string | undefined;

const source = backendsBeside(import.meta.url);

const synchronous = ({ inFlight }: Concurrency): SkipReason =>
  inFlight > 1 ? 'with writes in flight: it has no asynchronous writes' : undefined;

const unshared = ({ clients }: Concurrency, what: string): SkipReason =>
  clients > 1 ? `with several clients: they cannot share ${what}` : undefined;

export const YCSB_BACKENDS = [
  source('pnvm'),
  source('pnvm-direct', { cannot: synchronous }),
  source('map', {
    cannot: (concurrency) => unshared(concurrency, 'a Map') ?? synchronous(concurrency),
  }),
  source('fs', {
    cannot: (concurrency, plan) =>
      synchronous(concurrency) ??
      ((plan as RecordPlan).sorted ? unshared(concurrency, 'its index of keys') : undefined),
  }),
  source('lmdb', { requires: [LMDB] }),
  source('lmdb-cached', {
    requires: [LMDB],
    cannot: (concurrency) => unshared(concurrency, 'its cache'),
  }),
  source('sqlite', { requires: [SQLITE], cannot: synchronous }),
  source('null', { cannot: synchronous }),
];
