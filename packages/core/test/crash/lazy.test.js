import { describe, expect, test } from 'vitest';
import { checkpoints } from './checkpoints.js';
import { livingOn } from './living-on.js';
import { loadRig } from './rig.js';

const rig = await loadRig();

describe.each(['cache-line', 'msync'])('power loss on %s media', (flush) => {
  test.each(['snapshot', 'single-copy'])(
    'in a %s checkpoint leaves it or the one before',
    (mode) => {
      expect(() => livingOn(rig, (watched) => checkpoints(watched, flush, mode))).not.toThrow();
    },
  );
});
