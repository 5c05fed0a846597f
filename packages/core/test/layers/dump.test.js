import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { persistent, t } from '@pnvm/core';
import { entityManager } from '@pnvm/core/entities';
import { KeyvPnvm } from '@pnvm/core/keyv';
import { expect, test } from 'vitest';
import { scratchPath, testHeap } from '../support/heaps.js';
import { AWKWARD_STRINGS, expectNoGarbage } from '../support/layers.js';

const CLI = fileURLToPath(new URL('../../../cli/bin/run.js', import.meta.url));

const pnvm = (args, input) =>
  execFileSync(process.execPath, [CLI, ...args], { input, stdio: 'pipe' });

test('all three layers work as before after a dump and a load', async () => {
  const Word = persistent('Word', { id: t.string });
  const first = testHeap();
  const bytes = Uint8Array.of(1, 2, 3);
  first.lazy('job', () => ({
    words: Object.freeze([...AWKWARD_STRINGS]),
    bytes,
    tail: bytes.subarray(2),
  }));
  for (const id of AWKWARD_STRINGS) entityManager(first).persist(Word, { id });
  await new KeyvPnvm(first).setMany(
    AWKWARD_STRINGS.map((key) => ({ key, value: key, ttl: 3_600_000 })),
  );
  first.close();

  const copy = scratchPath();
  testHeap({}, copy).close();
  pnvm(['load', copy, '-'], pnvm(['dump', first.path]));
  const heap = testHeap({}, copy);
  heap.gc();
  const job = heap.lazy('job', () => expect.unreachable());
  job.value.bytes[2] = 9;
  job.checkpoint();
  expect(job.value).toMatchObject({ words: AWKWARD_STRINGS, tail: Uint8Array.of(9) });
  expect(Object.isFrozen(job.value.words)).toBe(true);
  expect(AWKWARD_STRINGS.map((id) => entityManager(heap).find(Word, id).id)).toEqual(
    AWKWARD_STRINGS,
  );
  expect(await new KeyvPnvm(heap).getMany(AWKWARD_STRINGS)).toEqual(AWKWARD_STRINGS);
  expectNoGarbage(heap);
});
