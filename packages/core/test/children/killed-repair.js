// Repairs a heap, and is killed just before the nth call that makes something last or changes a name.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { repairHeap } from '../../dist/internal.js';
import { FileMedia } from '../../dist/engine/media/file-media.js';

const [path, nth] = process.argv.slice(2);
let calls = 0;
for (const [owner, names] of [
  [fs, ['fsyncSync', 'linkSync', 'renameSync']],
  [FileMedia.prototype, ['grow', 'pfence']],
]) {
  for (const name of names) {
    const real = owner[name];
    let isFirst = true;
    owner[name] = function (...args) {
      if ((owner === fs || isFirst) && ++calls === Number(nth))
        process.kill(process.pid, 'SIGKILL');
      isFirst = false;
      return real.apply(this, args);
    };
  }
}
syncBuiltinESMExports();
repairHeap(path);
