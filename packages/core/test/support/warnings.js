import { onTestFinished, vi } from 'vitest';

/** Catches process warnings. Each call of the result gives those since the call before. */
export function catchWarnings() {
  const emit = vi.spyOn(process, 'emitWarning').mockReturnValue();
  onTestFinished(() => emit.mockRestore());
  return () => {
    const warnings = emit.mock.calls.map(([message, { code }]) => `${code}: ${message}`);
    emit.mockClear();
    return warnings;
  };
}
