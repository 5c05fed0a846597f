import type { Script } from '../harness/driver.js';
import { describeMedium } from '../harness/machine.js';
import type { Timing } from '../harness/stopwatch.js';
import type { Durability } from '../options.js';

/** The worst that an acknowledged write survives. */
export type Survives = 'power loss' | 'process crash' | 'nothing';

/** Where and how to open a store. Opening the same place again finds the same data. */
export interface Place {
  readonly folder: string;
  readonly durability: Durability;
  /** The size of the values that will be loaded. */
  readonly dataBytes: number;
  /** Whether other threads or processes open it too. */
  readonly shared: boolean;
  /** Whether a write is to give a promise of its commit, rather than wait for it. */
  readonly inFlight: boolean;
}

export interface Store {
  readonly survives: Survives;
  /** The settings in use, for the report. */
  readonly settings: string;
  /** Whether its operations may give promises. */
  readonly asynchronous?: boolean;
  /** Whether it keeps nothing, so that there is nothing to verify. */
  readonly forgets?: boolean;
  /** How often the store has waited for the medium, if it counts that. */
  fences?(): number;
  /** The space that its data and indexes take, without logs or free space, if it can tell. */
  usedBytes?(): number;
  /** Finishes what the load left for later. */
  settle?(): void;
  /** For a store outside Node, which runs and times a whole script by itself. */
  runNatively?(script: Script, stride: number): Timing;
  close(): void | Promise<void>;
}

/** Whether a peer has to wait for the medium at each commit, to match pnvm. */
export const mustFlush = ({ durability }: Pick<Place, 'durability'>): boolean =>
  durability === 'auto';

/** What a peer survives that does as `mustFlush` says. */
export function peerSurvives(place: Pick<Place, 'folder' | 'durability'>): Survives {
  return mustFlush(place) && !describeMedium(place.folder).volatile
    ? 'power loss'
    : 'process crash';
}

export const VOLATILE = { survives: 'nothing', close: (): void => {} } as const;

/** The back end that shows what the driver itself costs. */
export const NOTHING: Store = { ...VOLATILE, settings: 'does nothing', forgets: true };
