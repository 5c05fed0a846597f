import { Command } from '@oclif/core';
import type { SuiteOptions } from '@pnvm/bench';
import { Failure, USAGE } from '../failure.js';
import { printableJson } from '../terminal/text.js';

type Observers = Pick<SuiteOptions, 'onProgress' | 'onReading'>;

export abstract class SuiteCommand extends Command {
  protected readonly onProgress = (line: string): void => this.logToStderr(line);

  /** Runs a suite, with its progress as lines or, if `live`, as charts. */
  protected async observe<Report>(
    live: boolean,
    run: (observers: Observers) => Promise<Report>,
  ): Promise<Report> {
    if (!live) return run({ onProgress: this.onProgress });
    if (!process.stderr.isTTY)
      throw new Failure('--live needs a terminal on standard error.', USAGE);
    const { openLiveView } = await import('@pnvm/bench');
    const view = await openLiveView(process.stderr);
    const { onProgress, onReading } = view;
    return run({ onProgress, onReading }).finally(() => view.close());
  }

  protected print<Report>(report: Report, format: (report: Report) => string, json: boolean): void {
    this.log(json ? printableJson(report, 2) : format(report));
  }
}
