import { backendsBeside, type BackendSource } from '../backends/registry.js';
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
  source('pnvm-sorted'),
  source('pnvm-plain'),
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

/** The back ends for a run of those `chosen`, in which `pnvm-sorted` does not repeat `pnvm`. */
export function ycsbBackendsFor(
  chosen: readonly (string | BackendSource)[] | undefined,
): BackendSource[] {
  if (chosen !== undefined && !chosen.includes('pnvm')) return YCSB_BACKENDS;
  const cannot = (_: Concurrency, plan: object): SkipReason =>
    (plan as RecordPlan).sorted
      ? 'in workloads that scan: pnvm uses a PSortedMap there'
      : undefined;
  return YCSB_BACKENDS.map((one) => (one.name === 'pnvm-sorted' ? { ...one, cannot } : one));
}
