import { BenchError } from '../errors.js';
import type { Concurrency } from '../harness/driver.js';
import { requireOneOf } from '../options.js';
import { adviceFor, type Peer } from '../peers.js';

/** Where a child process finds a back end. */
export interface BackendSource {
  readonly name: string;
  /** The URL of a module that exports what the suite's driver needs. */
  readonly module: string;
  /** The optional packages that the module needs. */
  readonly requires?: readonly Peer[];
  /** How to install whatever else it needs, if that is missing. */
  readonly advice?: () => string | undefined;
  /** Why it cannot run at this concurrency, if so. It completes "Skipped NAME". */
  readonly cannot?: (concurrency: Concurrency, plan: object) => string | undefined;
}

/** Makes the sources of the back ends in the folder `backends` beside the module at `url`. */
export function backendsBeside(
  url: string,
): (name: string, traits?: Partial<BackendSource>) => BackendSource {
  return (name, traits) => ({ name, module: new URL(`backends/${name}.js`, url).href, ...traits });
}

/** The chosen back ends that can run here, and a line of advice for each that cannot. */
export function findBackends(
  known: readonly BackendSource[],
  choices: readonly (string | BackendSource)[] = known,
): { backends: BackendSource[]; notes: string[] } {
  const names = known.map(({ name }) => name);
  const sources = choices.map((choice) => {
    if (typeof choice !== 'string') return choice;
    requireOneOf('back end', choice, names);
    return known[names.indexOf(choice)];
  });
  const backends: BackendSource[] = [];
  const notes: string[] = [];
  for (const source of new Set(sources)) {
    const advice = adviceFor(source.requires ?? []) ?? source.advice?.();
    if (advice === undefined) backends.push(source);
    else notes.push(`Skipped ${source.name}: ${advice}.`);
  }
  if (backends.length === 0) throw new BenchError(['No back end can run.', ...notes].join(' '));
  return { backends, notes };
}
