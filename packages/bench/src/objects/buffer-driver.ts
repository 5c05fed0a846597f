import { wrongResult } from '../errors.js';
import type { Driver } from '../harness/driver.js';
import {
  BUFFER_WORKLOADS,
  contentsFrom,
  digestOfBytes,
  type BufferPlan,
  type BufferScript,
} from './buffer-model.js';
import type { BufferStore, ObjectBackend } from './store.js';

export function createDriver(
  plan: BufferPlan,
): Driver<BufferStore, BufferScript, readonly number[]> {
  const contents = contentsFrom(plan.seed);
  const keys = Array.from({ length: plan.buffers }, (_, index) => `buffer${index}`);
  return {
    open: (backend: ObjectBackend, place) => backend.openBuffers(place),

    load: (store) => keys.forEach((key, index) => store.put(key, contents(index))),

    perform(store, { kinds, versions }, index) {
      if (BUFFER_WORKLOADS[kinds[index]] === 'get') return digestOfBytes(store.get(keys[index]));
      store.put(keys[index], contents(versions[index]));
      return 0;
    },

    verify(store, versions) {
      keys.forEach((key, index) => {
        const found = store.get(key);
        // A store that lends out one buffer for every read overwrites it here.
        store.get(keys[(index + 1) % keys.length]);
        if (!found.equals(contents(versions[index])))
          throw wrongResult(`${key} does not hold what was last written`);
      });
    },
  };
}
