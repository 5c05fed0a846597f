import { setTimeout } from 'node:timers/promises';
import { drawTransfer } from '../bank/model.js';
import { BenchError } from '../errors.js';
import { Remote } from '../harness/remote.js';
import type { Random } from '../random.js';
import type { ExpectedBalances } from './expected-balances.js';
import { Load } from './load.js';
import * as server from './server.js';

export const SERVER = new URL('./server.js', import.meta.url).href;

export interface CrashTest {
  readonly label: string;
  readonly bank: server.Bank;
  readonly mode: server.Mode;
  readonly expected: ExpectedBalances;
  readonly random: Random;
  readonly clients: number;
  /** How long the server is under load before the kill, and again after its first answer. */
  readonly busyMs: number;
  readonly intervalMs: number;
  /** Hears of each interval as it ends. */
  readonly onInterval: (sinceStartMs: number, opsPerSecond: number) => void;
}

/** One kill and restart. */
export interface Outage extends Omit<server.Serving, 'port'> {
  /** From the kill to the restarted server's first answer. */
  readonly firstAnswerMs: number;
  /** The time of each answer, from the kill. Those before it are negative. */
  readonly answersMs: Float64Array;
}

export async function killAndRestart(test: CrashTest, stop: AbortSignal): Promise<Outage> {
  const { label, bank, mode, clients, busyMs, intervalMs } = test;
  const expected = mode === 'volatile' ? undefined : test.expected;
  const timesMs: number[] = [];
  const running: { process: Remote; load?: Load }[] = [];

  /** Starts a server, and keeps it under load for `busyMs` from its first answer. */
  async function serveAWhile(mode: server.Mode): Promise<[Remote, Load, server.Serving, number]> {
    const process = Remote.process(label, stop);
    running.push({ process });
    const serving = await process.call(SERVER, server.serve, { bank, mode });
    const draw = (): ReturnType<typeof drawTransfer> => drawTransfer(test.random, bank.accounts);
    const load = new Load(serving.port, clients, draw, expected, (timeMs) => timesMs.push(timeMs));
    running.at(-1)!.load = load;
    const firstMs = await load.firstAnswerMs;
    await setTimeout(busyMs, undefined, { signal: stop }).catch(() => stop.throwIfAborted());
    if (load.broken) throw new BenchError(`${label} failed. The server stopped answering.`);
    return [process, load, serving, firstMs!];
  }

  const ticker = reportIntervals(timesMs, intervalMs, test.onInterval);
  try {
    const [victim] = await serveAWhile(mode === 'volatile' ? mode : 'log');
    const killMs = performance.now();
    await victim.end();
    const [successor, load, { openMs, survives, settings }, firstMs] = await serveAWhile(mode);
    await load.stop();
    clearInterval(ticker);
    await successor.call(SERVER, server.close, undefined);
    const answersMs = Float64Array.from(timesMs, (timeMs) => timeMs - killMs);
    return { openMs, survives, settings, firstAnswerMs: firstMs - killMs, answersMs };
  } finally {
    clearInterval(ticker);
    for (const { process, load } of running) await Promise.all([load?.stop(), process.end()]);
  }
}

function reportIntervals(
  timesMs: readonly number[],
  intervalMs: number,
  onInterval: CrashTest['onInterval'],
): NodeJS.Timeout {
  const startMs = performance.now();
  let last = { answers: 0, timeMs: startMs };
  return setInterval(() => {
    const now = { answers: timesMs.length, timeMs: performance.now() };
    onInterval(
      now.timeMs - startMs,
      ((now.answers - last.answers) / (now.timeMs - last.timeMs)) * 1000,
    );
    last = now;
  }, intervalMs);
}
