/** What a warning is about, for programs to test. `docs/api.md` explains each code. */
export type WarningCode = 'PNVM_FILE_REMOVED' | 'PNVM_MINIFIED_CLASS' | 'PNVM_POSSIBLE_RENAME';

/** Reports something that is allowed, but that loses data more often than it is meant to. */
export function warn(code: WarningCode, message: string): void {
  process.emitWarning(message, { type: 'PnvmWarning', code });
}
