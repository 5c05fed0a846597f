import { flushInstruction, hasPersistentCaches } from '@pnvm/native';
import { PnvmError } from '../../common/errors.js';
import { isInMemory, type FileSystem } from './file-systems.js';
import type { Durability, FlushPlan } from './media.js';

const NO_DAX = 'the file system refused MAP_SYNC, so this is not DAX';

/** Decides how commits to a file are flushed. `dax` says what kind of DAX it is, if any. */
export function planFlush(
  path: string,
  fileSystem: FileSystem,
  durability: Durability,
  dax: 'file' | 'device' | undefined,
): FlushPlan {
  if (durability === 'process') {
    const reason = 'durability "process" flushes nothing until sync() or close()';
    return { flush: 'none', fenceIsDurable: false, survives: 'process crash', reason };
  }
  if (dax !== undefined) {
    const medium = dax === 'device' ? 'this is a DAX device' : 'the file system granted MAP_SYNC';
    const method = hasPersistentCaches()
      ? 'the platform saves CPU caches (eADR), so a fence is enough'
      : `${flushInstruction} and a fence make a commit durable`;
    const reason = `${medium}; ${method}`;
    return { flush: 'cache-line', fenceIsDurable: true, survives: 'power loss', reason };
  }
  if (durability === 'emulated-dax') {
    const reason = `durability "emulated-dax" runs ${flushInstruction}, which does not reach a disk`;
    return { flush: 'cache-line', fenceIsDurable: false, survives: 'process crash', reason };
  }
  if (durability === 'dax') {
    throw new PnvmError(
      'NOT_DAX',
      `Durability "dax" cannot be used for ${path}: ${NO_DAX}. ` +
        'Use a DAX device or a file system mounted with -o dax, or durability "auto".',
    );
  }
  const memory = isInMemory(fileSystem);
  return {
    flush: 'msync',
    fenceIsDurable: true,
    survives: memory ? 'process crash' : 'power loss',
    reason: memory ? `${NO_DAX}; it is on ${fileSystem}, where nothing survives a reboot` : NO_DAX,
  };
}
