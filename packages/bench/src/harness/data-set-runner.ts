import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import pLimit from 'p-limit';
import type { BackendSource } from '../backends/registry.js';
import type { SuiteOptions } from '../options.js';
import type { DataSet, Section } from './compare.js';
import { BackendProcess } from './backend-process.js';
import type { Workload } from './driver.js';
import { interleave, orderForRepeat } from './interleave.js';
import { measurementOf } from './results.js';

/** All back ends on one data set. They load and verify together, but are timed one at a time. */
export class DataSetRunner {
  constructor(
    private readonly suite: string,
    private readonly dataSet: DataSet,
    private readonly options: SuiteOptions,
    private readonly notes: string[],
  ) {}

  async run(backends: BackendSource[], scratch: string, stop: AbortSignal): Promise<Section> {
    const { title, plan, dataBytes, workloads, alternating } = this.dataSet;
    const all = backends
      .filter((backend) => this.#admits(backend, workloads[0]))
      .map((backend) => this.#start(backend, join(scratch, backend.name), stop));
    try {
      await this.#inParallel('Loading', all, (child) => child.load());
      let running = all;
      for (const group of alternating ? [workloads] : workloads.map((workload) => [workload])) {
        // One that misses a workload no longer holds what the model does, so it goes no further.
        const leaving = running.filter(
          ({ backend }) => !group.every((one) => this.#admits(backend, one)),
        );
        await this.#finish(leaving);
        running = running.filter((child) => !leaving.includes(child));
        await this.#measure(group, running);
      }
      await this.#finish(running);
    } finally {
      await Promise.all(all.map((child) => child.end()));
    }
    const series = all.flatMap((child) => child.series);
    const measurements = workloads
      .flatMap((workload) => series.filter((one) => one.workload === workload))
      .map((one) => measurementOf(one, series));
    return { title, plan, dataBytes, measurements, footprints: all.map((one) => one.footprint!) };
  }

  #start(backend: BackendSource, folder: string, stop: AbortSignal): BackendProcess {
    const { driverModule, plan, dataBytes, workloads } = this.dataSet;
    const { durability } = this.options;
    const shared = workloads.some(({ clients }) => clients > 1);
    const place = { folder, durability, dataBytes, shared, inFlight: workloads[0].inFlight > 1 };
    const assignment = { driverModule, backendModule: backend.module, plan, place };
    return new BackendProcess(backend, this.suite, assignment, stop);
  }

  #admits({ name, cannot }: BackendSource, workload: Workload): boolean {
    const reason = cannot?.(workload, this.dataSet.plan);
    if (reason) this.notes.push(`Skipped ${name} ${reason}.`);
    return !reason;
  }

  async #measure(
    workloads: readonly Workload[],
    children: readonly BackendProcess[],
  ): Promise<void> {
    const { repeats, onProgress, onReading } = this.options;
    for (const workload of workloads) {
      onProgress?.(`Warming up: ${this.suite} ${workload.name}`);
      const scripts = workload.next(workload.warmup);
      for (const child of children) await child.warmUp(workload, scripts);
    }
    const alone = workloads.length === 1;
    const chart = `${alone ? workloads[0].name : this.suite}: operations per second, by repeat`;
    for (const [repeat, workload] of interleave(workloads, repeats)) {
      const scripts = workload.next(workload.operations);
      for (const child of orderForRepeat(children, repeat)) {
        const { name } = child.backend;
        onProgress?.(`Repeat ${repeat} of ${repeats}: ${this.suite} ${workload.name} on ${name}`);
        const y = await child.measure(workload, scripts);
        onReading?.({ chart, series: alone ? name : `${name}, ${workload.name}`, x: repeat, y });
      }
    }
  }

  #finish(children: readonly BackendProcess[]): Promise<void> {
    return this.#inParallel('Checking', children, (one) => one.finish(this.dataSet.state?.()));
  }

  async #inParallel(
    doing: string,
    children: readonly BackendProcess[],
    work: (child: BackendProcess) => Promise<void>,
  ): Promise<void> {
    const limit = pLimit(availableParallelism());
    const announced = (child: BackendProcess): Promise<void> => {
      this.options.onProgress?.(`${doing} ${child.backend.name}: ${this.dataSet.title}`);
      return work(child);
    };
    try {
      await Promise.all(children.map((child) => limit(announced, child)));
    } finally {
      limit.clearQueue();
    }
  }
}
