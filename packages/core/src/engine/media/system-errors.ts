import { getSystemErrorMap } from 'node:util';
import { constants } from 'node:os';
import { PnvmError, type ErrorCode } from '../../common/errors.js';

const { errno } = constants;

const NO_ACCESS = ['ACCESS_DENIED', 'Check its permissions and those of its folder.'] as const;
const NO_SPACE = ['DISK_FULL', 'Make room and try again; every earlier commit stands.'] as const;
const NO_PATH = ['NOT_FOUND', 'Check the path.'] as const;

const ADVICE = new Map<number, readonly [ErrorCode, string]>([
  [errno.EACCES, NO_ACCESS],
  [errno.EPERM, NO_ACCESS],
  [errno.EROFS, ['ACCESS_DENIED', 'A heap there can only be opened read-only.']],
  [errno.ENOSPC, NO_SPACE],
  [errno.EDQUOT, NO_SPACE],
  [errno.EFBIG, NO_SPACE],
  [
    errno.ENOMEM,
    ['IO', 'A heap takes address space for its whole file: raise the limit of "ulimit -v".'],
  ],
  [errno.ENOENT, NO_PATH],
  [errno.ENOTDIR, NO_PATH],
]);

/** The positive error number of a failed system call. */
export function errorNumber(error: unknown): number | undefined {
  const number = (error as NodeJS.ErrnoException | undefined)?.errno;
  return number === undefined ? undefined : -number;
}

/** What the system calls a failure, such as "permission denied". */
export function reasonFor(error: unknown): string {
  return getSystemErrorMap().get(-(errorNumber(error) ?? 0))?.[1] ?? (error as Error).message;
}

/** Runs `action`. If a system call fails, says that it could not `verb` the file, and what to do. */
export function attempt<T>(verb: string, path: string, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    const number = errorNumber(cause);
    if (number === undefined) throw cause;
    const [code, advice] = ADVICE.get(number) ?? ['IO', ''];
    const message = `Cannot ${verb} ${path}: ${reasonFor(cause)}. ${advice}`;
    throw new PnvmError(code, message.trimEnd(), { cause });
  }
}
