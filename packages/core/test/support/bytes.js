import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { stateOf } from '../damage/injuries.js';

export function overwrite(path, offset, bytes) {
  const file = openSync(path, 'r+');
  writeSync(file, Buffer.from(bytes), 0, bytes.length, offset);
  closeSync(file);
}

/** The file after a crash in which the commits of `writes` reached the log, and not their blocks. */
export function imageWithUnreplayed({ path }, writes) {
  const stale = readFileSync(path);
  writes();
  const logEnd = stateOf(stale);
  return Buffer.concat([readFileSync(path).subarray(0, logEnd), stale.subarray(logEnd)]);
}
