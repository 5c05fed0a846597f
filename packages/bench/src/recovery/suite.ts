import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { runInChild } from '../harness/child.js';
import type { Guarantee } from '../harness/client.js';
import { conditionsOf, type Conditions } from '../harness/conditions.js';
import { interleave } from '../harness/interleave.js';
import { allocatedBytes, withScratch } from '../harness/scratch.js';
import { summarize, type Summary } from '../harness/statistics.js';
import {
  checkSuiteOptions,
  chosenFrom,
  requireInteger,
  sweepOf,
  type SuiteOptions,
} from '../options.js';
import { Random } from '../random.js';
import { count } from '../report/text.js';
import { ExpectedBalances } from './expected-balances.js';
import { killAndRestart, SERVER, type Outage } from './outage.js';
import { createBank, MODES, readBalances, type Bank, type Mode } from './server.js';
import { rateOf, timelineOf, type Timeline } from './timeline.js';

export interface RecoveryOptions extends SuiteOptions {
  /** The size of each bank. */
  readonly accounts: readonly number[];
  /** Default: all. */
  readonly modes?: readonly string[];
  /** How many transfers are under way at once. */
  readonly clients: number;
  /** How long a server is under load before it is killed, and after it answers again. */
  readonly busyMs: number;
}

export interface RecoveryMeasurement extends Guarantee {
  readonly mode: Mode;
  readonly accounts: number;
  /** From the call of `openHeap` to the end of the first read. */
  readonly openMs: Summary;
  /** The median of that over the smallest bank's, in the same mode. */
  readonly openRatio: number;
  /** From the kill, so with the start of Node. */
  readonly firstAnswerMs: Summary;
  /** In the second half of the time under load. */
  readonly opsPerSecondBefore: Summary;
  readonly opsPerSecondAfter: Summary;
  readonly timeline: Timeline;
  readonly fileBytes: number;
}

export interface Recovery extends Conditions {
  readonly suite: 'recovery';
  readonly clients: number;
  readonly busyMs: number;
  readonly measurements: readonly RecoveryMeasurement[];
}

interface Series {
  readonly bank: Bank;
  readonly expected: ExpectedBalances;
  readonly mode: Mode;
  readonly outages: Outage[];
}

const MOST_ACCOUNTS = 100_000_000;
const INTERVALS_WHILE_BUSY = 10;

export async function runRecovery(options: RecoveryOptions): Promise<Recovery> {
  const { clients, busyMs, durability, onProgress } = options;
  checkSuiteOptions(options);
  requireInteger('number of clients', clients, 1, 1000);
  requireInteger('busy time in milliseconds', busyMs, INTERVALS_WHILE_BUSY, 600_000);
  const sizes = sweepOf('number of accounts', options.accounts, MOST_ACCOUNTS, 2);
  const modes = chosenFrom('mode', MODES, options.modes);

  const measurements = await withScratch(options.folder, async (scratch, stop) => {
    const banks = sizes
      .sort((a, b) => a - b)
      .map((accounts) => ({
        bank: { folder: join(scratch, String(accounts)), durability, accounts },
        expected: new ExpectedBalances(accounts),
      }));
    const inChild = <R>(
      doing: string,
      task: (bank: Bank) => R,
      bank: Bank,
    ): Promise<Awaited<R>> => {
      const label = `${doing} ${count(bank.accounts)} accounts`;
      onProgress?.(label);
      return runInChild(SERVER, task, bank, { label, stop });
    };

    for (const { bank } of banks) {
      mkdirSync(bank.folder);
      await inChild('Loading', createBank, bank);
    }
    const all = modes.flatMap((mode) =>
      banks.map((one): Series => ({ ...one, mode, outages: [] })),
    );
    await runCrashTests(all, options, stop);
    for (const { bank, expected } of banks)
      expected.audit(await inChild('Checking', readBalances, bank));
    return all.map((series) => measurementOf(series, all, busyMs));
  });
  return { suite: 'recovery', ...conditionsOf(options), clients, busyMs, measurements };
}

async function runCrashTests(
  all: readonly Series[],
  { repeats, seed, clients, busyMs, onProgress, onReading }: RecoveryOptions,
  stop: AbortSignal,
): Promise<void> {
  const random = new Random(seed);
  const intervalMs = busyMs / INTERVALS_WHILE_BUSY;
  for (const [repeat, { outages, ...series }] of interleave(all, repeats)) {
    const name = `${series.mode}, ${count(series.bank.accounts)}`;
    const label = `recovery: ${name} accounts`;
    onProgress?.(`Repeat ${repeat} of ${repeats}: ${label}`);
    const chart = `recovery, repeat ${repeat}: answers per second, by second`;
    const onInterval = (timeMs: number, y: number): void =>
      onReading?.({
        chart,
        series: name,
        x: (Math.round(timeMs / intervalMs) * intervalMs) / 1000,
        y,
      });
    const settings = { label, random, clients, busyMs, intervalMs, onInterval };
    outages.push(await killAndRestart({ ...series, ...settings }, stop));
  }
}

function measurementOf(
  series: Series,
  all: readonly Series[],
  busyMs: number,
): RecoveryMeasurement {
  const { bank, mode, outages } = series;
  const openMsOf = (one: Series): Summary => summarize(one.outages.map(({ openMs }) => openMs));
  const rateUpTo = (endOf: (outage: Outage) => number): Summary =>
    summarize(outages.map((outage) => rateOf(outage, endOf(outage) - busyMs / 2, endOf(outage))));
  const smallest = all.find((other) => other.mode === mode)!;
  return {
    mode,
    accounts: bank.accounts,
    openMs: openMsOf(series),
    openRatio: openMsOf(series).median / openMsOf(smallest).median,
    firstAnswerMs: summarize(outages.map((outage) => outage.firstAnswerMs)),
    opsPerSecondBefore: rateUpTo(() => 0),
    opsPerSecondAfter: rateUpTo((outage) => outage.firstAnswerMs + busyMs),
    timeline: timelineOf(outages, busyMs, busyMs / INTERVALS_WHILE_BUSY),
    fileBytes: mode === 'volatile' ? 0 : allocatedBytes(bank.folder),
    survives: outages[0].survives,
    settings: outages[0].settings,
  };
}
