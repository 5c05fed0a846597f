import { strictError } from './errors.js';

/** What a warning is about, for programs to test. `docs/api.md` explains each code. */
export type WarningCode =
  'PNVM_FILE_REMOVED' | 'PNVM_MEMORY_PATH' | 'PNVM_MINIFIED_CLASS' | 'PNVM_POSSIBLE_RENAME';

/** A message may quote stored text, which must not reach a terminal as an escape. */
const escapeControls = (text: string): string =>
  text.replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** Reports something that is allowed, but that loses data more often than it is meant to. */
export function warn(code: WarningCode, message: string, strict: boolean): void {
  if (strict) throw strictError(escapeControls(message));
  process.emitWarning(escapeControls(message), { type: 'PnvmWarning', code });
}
