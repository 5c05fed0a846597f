import { DumpReader } from '../dump-format/reader.js';
import { Failure } from '../failure.js';
import type { Text } from './input/text.js';
import type { Staging } from './staging.js';

/** Stores the objects of a dump, and returns its roots. `vet` sees them as soon as they are known. */
export async function stageDump(
  text: Text,
  staging: Staging,
  vet: (roots: ReadonlyMap<string, unknown>) => void,
): Promise<ReadonlyMap<string, unknown>> {
  const reader = new DumpReader(staging.heap, staging.objects);
  let vetted = 0;
  for (const lines of text.lines()) {
    await staging.step(() => {
      for (const { line, text: record } of lines) {
        try {
          reader.read(record);
        } catch (error) {
          throw text.blame(line, error);
        }
      }
    });
    if (reader.roots.size > vetted) vet(reader.roots);
    vetted = reader.roots.size;
  }
  if (reader.hasEnded) return reader.roots;
  throw new Failure(`${text.name} is cut short: the dump has no end marker.`);
}
