import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { mustFlush, peerSurvives } from '../../backends/backend.js';
import type { State } from '../applications.js';
import type { Setting, StateBackend, StateStore } from '../store.js';

function sync(path: string): void {
  const descriptor = openSync(path, 'r');
  fsyncSync(descriptor);
  closeSync(descriptor);
}

/** Replaces a file, all or nothing. */
function save(path: string, value: unknown, flush: boolean): void {
  writeFileSync(`${path}.new`, serialize(value));
  if (flush) sync(`${path}.new`);
  renameSync(`${path}.new`, path);
  if (flush) sync(dirname(path));
}

const load = (path: string): object =>
  existsSync(path) ? (deserialize(readFileSync(path)) as object) : {};

/** With `dataApart`, the program knows that its data set never changes, and saves that only once. */
export function openFiles(setting: Setting, init: () => State, dataApart: boolean): StateStore {
  const [statePath, dataPath] = ['state', 'data'].map((name) => join(setting.folder, `${name}.v8`));
  const flush = mustFlush(setting);
  const state = existsSync(statePath)
    ? ({ ...load(dataPath), ...load(statePath) } as State)
    : init();
  const checkpoint = (): void => {
    const { data, ...results } = state;
    if (dataApart && !existsSync(dataPath)) save(dataPath, { data }, flush);
    save(statePath, dataApart ? results : state, flush);
  };
  return {
    survives: peerSurvives(setting),
    settings: `v8.serialize of ${dataApart ? 'the data set once, and then of the results' : 'the whole state'}, ${flush ? 'synced and ' : ''}renamed`,
    state,
    checkpoint,
    close: checkpoint,
  };
}

export const open: StateBackend['open'] = (setting, init) => openFiles(setting, init, false);
