import { expect, test } from 'vitest';
import { scratchPath } from './support/heaps.js';
import { startChild } from './support/children.js';

test('waiting for a child fails at once if it ends before it prints', async () => {
  const child = startChild('teller', scratchPath(), 'process 1');
  child.signal('SIGKILL');
  await expect(child.started).rejects.toThrow(/teller ended with SIGKILL before it printed/);
});
