// The runs of an application. Each has a process of its own, in which these functions are called.
import { join } from 'node:path';
import { checkHeap, heapExists } from '@pnvm/core';
import { wrongResult } from '../errors.js';
import type { Guarantee } from '../harness/client.js';
import { pinMainThread } from '../harness/pin.js';
import { advance, APPLICATIONS, digestOf, firstState, type State } from './applications.js';
import { busyMs, Computation } from './computation.js';
import type { Setting, StateBackend } from './store.js';

export const RUNS = import.meta.url;

export interface Job extends Setting {
  readonly application: string;
  readonly scale: number;
  readonly seed: number;
  /** The URL of the back end's module. */
  readonly backend: string;
  /** The time between checkpoints. */
  readonly everyMs: number;
}

export interface Run extends Guarantee {
  readonly elapsedMs: number;
  /** The part of it that was not spent in steps. */
  readonly pausedMs: number;
  /** The model's trace after each step. */
  readonly traces: readonly number[];
}

export interface Resumption {
  /** From opening the store to having the state. */
  readonly openMs: number;
  /** From opening the store to being where the killed run was. */
  readonly caughtUpMs: number;
  readonly lastStep: number;
  readonly digest: string;
}

const initOf = ({ application, scale, seed }: Job): State =>
  firstState(APPLICATIONS[application], scale, seed);

const backendOf = (job: Job): Promise<StateBackend> => import(job.backend) as Promise<StateBackend>;

function computationOf(job: Job, { open }: StateBackend, init: () => State): Computation {
  return new Computation(APPLICATIONS[job.application], open(job, init), job.everyMs);
}

/** The timed run of this process. */
let timed: {
  readonly job: Job;
  readonly backend: StateBackend;
  readonly computation: Computation;
  readonly startMs: number;
  readonly traces: number[];
};

/** Times everything from opening an empty store to closing it, but not the making of the data set. */
export async function beginRun(job: Job): Promise<void> {
  const backend = await backendOf(job);
  const state = initOf(job);
  // The cores of a virtual machine drift apart, so all the time-sliced runs share one.
  pinMainThread();
  globalThis.gc?.();
  const startMs = busyMs();
  const computation = computationOf(job, backend, () => state);
  timed = { job, backend, computation, startMs, traces: [] };
}

/** Goes on until the run has lasted this long, and has taken a step. */
export async function runUntil(elapsedMs: number): Promise<void> {
  const { computation, startMs, traces } = timed;
  while (busyMs() - startMs < elapsedMs || traces.length === 0) {
    await computation.step();
    traces.push(computation.store.state.model.trace);
  }
}

export async function endRun(): Promise<Run> {
  const { job, backend, computation, startMs, traces } = timed;
  const { store, steppedMs } = computation;
  await store.close();
  const elapsedMs = busyMs() - startMs;

  const { survives, settings, state } = store;
  if (survives !== 'nothing') {
    const reopened = backend.open(job, () => initOf(job));
    if (digestOf(reopened.state) !== digestOf(state))
      throw wrongResult('the last state was not kept');
    await reopened.close();
    requireSound(job);
  }
  return { survives, settings, elapsedMs, pausedMs: elapsedMs - steppedMs, traces };
}

/** Gives the step that it is at, half a period after its first checkpoint, and goes on working. */
export async function runUntilKilled(job: Job): Promise<number> {
  const computation = computationOf(job, await backendOf(job), () => initOf(job));
  await computation.stepWhile(() => computation.checkpoints === 0);
  const endMs = performance.now() + job.everyMs / 2;
  await computation.stepWhile(() => performance.now() < endMs);
  const killedAt = computation.store.state.model.step;
  void computation.stepWhile(() => true);
  return killedAt;
}

/** Goes on from what a killed run left, to some steps past where that run was. */
export async function resume(job: Job & { readonly killedAt: number }): Promise<Resumption> {
  const backend = await backendOf(job);
  const startMs = performance.now();
  const computation = computationOf(job, backend, () => {
    throw wrongResult('the killed run left nothing to resume');
  });
  const openMs = performance.now() - startMs;
  const { store } = computation;
  const { model } = store.state;
  await computation.stepWhile(() => model.step < job.killedAt);
  const caughtUpMs = performance.now() - startMs;
  const lastStep = model.step + Math.ceil(job.killedAt / 10);
  await computation.stepWhile(() => model.step < lastStep);
  await store.close();
  requireSound(job);
  return { openMs, caughtUpMs, lastStep, digest: digestOf(store.state) };
}

/** The digests of a run that nothing breaks or stores, after each of these numbers of steps. */
export function digestsAt(job: Job & { readonly steps: readonly number[] }): Map<number, string> {
  const state = initOf(job);
  const digests = new Map<number, string>();
  for (const steps of job.steps.toSorted((a, b) => a - b)) {
    while (state.model.step < steps) advance(APPLICATIONS[job.application], state);
    digests.set(steps, digestOf(state));
  }
  return digests;
}

function requireSound({ folder }: Job): void {
  const path = join(folder, 'heap.pnvm');
  if (heapExists(path) && !checkHeap(path).ok) throw wrongResult('fsck finds the heap damaged');
}
