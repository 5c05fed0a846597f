import { parse } from 'node:path';
import { heapExists, type Heap, type OpenOptions } from '@pnvm/core';
import { describeHeap } from '@pnvm/core/internal';
import { explain, Failure, USAGE } from '../failure.js';
import { isStored } from '../graph/kinds.js';
import { collectGarbage, withHeap } from '../heaps.js';
import { rootReport, type RootReport } from '../reports/roots.js';
import { note } from '../terminal/output.js';
import { Progress } from '../terminal/progress.js';
import { suggest } from '../terminal/suggest.js';
import { count, quote } from '../terminal/text.js';
import { readCsv } from './csv/reader.js';
import { stageDump } from './dump.js';
import { formatOf } from './input/format.js';
import { Source } from './input/source.js';
import { Text } from './input/text.js';
import { interruptible } from './interruption.js';
import { readJson, readJsonLines } from './json/reader.js';
import type { Format, LoadOptions } from './options.js';
import type { ColumnReport, Reader } from './reader.js';
import { Staging } from './staging.js';

const READERS = { csv: readCsv, tsv: readCsv, json: readJson, jsonl: readJsonLines };

const TABLE_FLAGS = ['delimiter', 'no-quotes', 'decimal', 'skip', 'columns', 'type'] as const;

export interface LoadReport {
  readonly path: string;
  readonly format: Format;
  readonly encoding: string;
  readonly roots: readonly RootReport[];
  readonly columns?: readonly ColumnReport[];
}

/** What is in the heap and ready to be attached, and what came with it and is not wanted. */
interface Staged {
  readonly roots: ReadonlyMap<string, unknown>;
  readonly unwanted: readonly unknown[];
}

/** Loads a file, all or nothing: however it ends, the roots change in one transaction or none. */
export async function load(path: string, file: string, options: LoadOptions): Promise<LoadReport> {
  // It is nearly always a shell variable that was never set.
  if (options.root === '') throw new Failure('--root is empty. Name the root to fill.', USAGE);
  const source = await Source.open(file);
  const progress = new Progress();
  try {
    if (file !== '-' && heapExists(file)) {
      throw new Failure(`${file} is a heap. Give the heap first, then a text file or a dump.`);
    }
    source.onProgress = (fraction) => progress.advanceTo(fraction);
    progress.begin('Checking');
    const text = new Text(source, options.encoding);
    if (text.head === '') throw new Failure(`${text.name} is empty.`);
    const format = options.format ?? formatOf(text);
    requireFlagsFit(format, options);
    const reader = format === 'pnvm' ? undefined : await READERS[format](text, options, format);

    const name = options.root ?? (file === '-' ? 'data' : parse(file).name);
    progress.begin('Loading');
    const roots = await commit(path, options, (staging) =>
      reader ? stageValue(reader, name, staging, options) : stageRoots(text, staging, options),
    );
    return { path, format, encoding: text.encoding, roots, columns: reader?.columns };
  } finally {
    progress.end();
    source.close();
  }
}

function requireFlagsFit(format: Format, options: LoadOptions): void {
  if (format === 'csv' || format === 'tsv') return;
  const unfit = format === 'pnvm' ? ([...TABLE_FLAGS, 'key'] as const) : TABLE_FLAGS;
  const flag = unfit.find((name) => options[name] !== undefined);
  if (flag !== undefined) throw new Failure(`--${flag} does not apply to ${format} input.`, USAGE);
}

async function stageValue(
  reader: Reader,
  name: string,
  staging: Staging,
  options: LoadOptions,
): Promise<Staged> {
  requireVacant(staging.heap, [name], options);
  return { roots: new Map([[name, await reader.stage(staging)]]), unwanted: [] };
}

/** `--root` renames the only root of a dump, or picks one of several. */
async function stageRoots(text: Text, staging: Staging, options: LoadOptions): Promise<Staged> {
  const { root: name } = options;
  const roots = await stageDump(text, staging, (known) =>
    requireVacant(staging.heap, name === undefined ? known.keys() : [name], options),
  );
  if (name === undefined) return { roots, unwanted: [] };
  const values = [...roots.values()];
  if (roots.size === 1) return { roots: new Map([[name, values[0]]]), unwanted: [] };
  if (roots.has(name)) return { roots: new Map([[name, roots.get(name)]]), unwanted: values };
  const advice = suggest(name, [...roots.keys()], 'roots');
  throw new Failure(`The dump has no root ${quote(name)}. ${advice}`);
}

async function commit(
  path: string,
  options: LoadOptions,
  stage: (staging: Staging) => Promise<Staged>,
): Promise<RootReport[]> {
  const access = { durability: options.durability, lockTimeoutMs: options['lock-timeout'] };
  let leavesGarbage = false;
  try {
    return await withHeap(path, { create: true, gc: 'manual', ...access }, (heap) =>
      interruptible(async (interruption) => {
        const staging = new Staging(heap, interruption);
        try {
          const staged = await stage(staging);
          const { reports, replaced } = heap.transaction(() => attach(heap, staged, options));
          leavesGarbage = replaced.length > 0 || staged.unwanted.some(isStored);
          noteWriters(heap, replaced);
          return reports;
        } catch (error) {
          leavesGarbage = staging.objects.length > 0;
          throw error;
        }
      }),
    );
  } finally {
    if (leavesGarbage) await tidy(path, access);
  }
}

/** `replaced` names the roots that held an object before. */
function attach(
  heap: Heap,
  { roots }: Staged,
  options: LoadOptions,
): { reports: RootReport[]; replaced: string[] } {
  // Another writer may have taken a name while the input was being staged.
  requireVacant(heap, roots.keys(), options);
  const replaced = [...roots.keys()].filter((name) => isStored(heap.root.get(name)));
  for (const [name, value] of roots) heap.root.set(name, value);
  const reports = Array.from(roots.keys(), (name) => rootReport(name, heap.root.get(name)));
  return { reports, replaced };
}

/** A program that read a root before it was replaced goes on with the old objects, unaware. */
function noteWriters(heap: Heap, replaced: readonly string[]): void {
  const writers = new Set(replaced.length > 0 ? describeHeap(heap).writers : []);
  if (writers.size === 0) return;
  const roots = replaced.length === 1 ? quote(replaced[0]) : count(replaced.length, 'root');
  note(
    `Replaced ${roots} while writers are attached (process ${[...writers].join(', ')}). ` +
      'A program that holds the old objects keeps using them, and what it writes there may be lost. ' +
      'Restart it, or have it read its roots again.',
  );
}

function requireVacant(heap: Heap, names: Iterable<string>, { replace }: LoadOptions): void {
  const taken = replace ? undefined : [...names].find((name) => heap.root.has(name));
  if (taken === undefined) return;
  throw new Failure(
    `${heap.path} already has a root ${quote(taken)}. Add --replace, or choose another --root.`,
  );
}

/** The outcome of a load is settled by now, and a failure to reclaim space must not hide it. */
async function tidy(path: string, access: OpenOptions): Promise<void> {
  const excuse = 'Some unreachable objects were not freed';
  try {
    const { postponed } = await collectGarbage(path, access);
    if (postponed !== undefined) note(`${excuse}: ${postponed}. Run "pnvm gc" later.`);
  } catch (error) {
    const { message, cause } = explain(error);
    if (cause !== undefined) throw error;
    note(`${excuse}. ${message}`);
  }
}
