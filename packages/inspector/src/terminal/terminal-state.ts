import { constants } from 'node:os';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Controls a terminal that the program has taken over, and records how to restore it. */
export interface TerminalState {
  readonly end: () => void;
  readonly fail: (error: unknown) => void;
  /** Wraps a callback, so that an error in it restores the terminal before it is reported. */
  readonly guard: <A extends unknown[]>(callback: (...args: A) => void) => (...args: A) => void;
  readonly atEnd: (undo: () => void) => void;
}

/** Runs `begin`, and undoes its changes when the user quits, on an error or on a signal. */
export async function takeTerminal(begin: (terminal: TerminalState) => void): Promise<void> {
  const undoing: (() => void)[] = [];
  try {
    await new Promise<void>((end, reject) => {
      const fail: TerminalState['fail'] = reject;
      const guard: TerminalState['guard'] =
        (callback) =>
        (...args) => {
          try {
            callback(...args);
          } catch (error) {
            fail(error);
          }
        };
      for (const signal of ENDING_SIGNALS) {
        const listener = (): void => {
          process.exitCode = 128 + constants.signals[signal];
          end();
        };
        process.on(signal, listener);
        undoing.push(() => process.off(signal, listener));
      }
      begin({ end, fail, guard, atEnd: (undo) => undoing.push(undo) });
    });
  } finally {
    for (const undo of undoing.reverse()) undo();
  }
}
