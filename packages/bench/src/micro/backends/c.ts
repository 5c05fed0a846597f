import { join } from 'node:path';
import { peerSurvives, type Place } from '../../backends/backend.js';
import { describeMedium } from '../../harness/machine.js';
import { NativeProgram } from '../../harness/native.js';
import type { CellScript } from '../model.js';
import type { CellPlan, NativeCells } from '../store.js';

function flushFor({ folder, durability }: Place): string {
  if (durability === 'process') return 'none';
  return durability === 'emulated-dax' || describeMedium(folder).dax ? 'cache-line' : 'msync';
}

export function openCells(place: Place, { cells }: CellPlan): NativeCells {
  const program = NativeProgram.compile('blocks', place.folder);
  const file = [join(place.folder, 'blocks'), cells];
  const flush = flushFor(place);
  const values = (): Float64Array => program.run(file);
  return {
    survives: peerSurvives(place),
    settings: `memcpy on a mapped file, flush: ${flush}`,
    // The first run creates the file.
    settle: values,
    runNatively: ({ kinds, cells, values }: CellScript, stride) =>
      program.time([...file, flush, kinds.length, stride], [kinds, cells, values]),
    values,
    close() {},
  };
}
