import { fitsNumber, looksLikeCode } from '../digits.js';
import { DECIMAL_MARKS, type DecimalMark } from '../options.js';
import { isNumeric, readNumber } from './numbers.js';

/** The commonest numbers, which read alike with either decimal mark. */
export const SMALL_INTEGER = /^-?(?:0|[1-9]\d{0,14})$/;
export const BOOLEAN = /^(?:true|false)$/i;

/** Enough cells to tell numbers with a few odd ones among them from text. */
const SAMPLED_CELLS = 100;

export interface Cell {
  readonly line: number;
  readonly text: string;
}

/** How a column reads with one decimal mark. */
class Tally {
  /** The first cell that is not a number, or would not survive as one. */
  misfit: Cell | undefined;
  hasFraction = false;
  /** The first cell whose digits are grouped as they also are in addresses and telephone numbers. */
  doubtfullyGrouped: Cell | undefined;
}

/** What the cells of one column have been like. Empty ones say nothing. */
export class Profile {
  /** The first cell that is not a plain integer. */
  firstOther: Cell | undefined;
  isBoolean = true;
  readonly tallies = { point: new Tally(), comma: new Tally() };
  private sampled = 0;
  private sampledNumbers = 0;

  get isEmpty(): boolean {
    return this.sampled === 0;
  }

  get isMostlyNumbers(): boolean {
    return 2 * this.sampledNumbers >= this.sampled;
  }

  observe(text: string, line: number): void {
    if (text === '') return;
    if (this.sampled < SAMPLED_CELLS) {
      this.sampled++;
      this.sampledNumbers += Number(isNumeric(text));
    }
    this.isBoolean &&= BOOLEAN.test(text);
    const { point, comma } = this.tallies;
    if ((point.misfit && comma.misfit) || SMALL_INTEGER.test(text)) return;
    this.firstOther ??= { line, text };
    for (const mark of DECIMAL_MARKS) this.observeAs(mark, text, line);
  }

  /** The marks with which every cell is a number. */
  marks(): DecimalMark[] {
    return DECIMAL_MARKS.filter((mark) => this.tallies[mark].misfit === undefined);
  }

  private observeAs(mark: DecimalMark, text: string, line: number): void {
    const tally = this.tallies[mark];
    if (tally.misfit !== undefined) return;
    const reading = readNumber(text, mark);
    if (reading === undefined || looksLikeCode(text) || !fitsNumber(reading.literal)) {
      tally.misfit = { line, text };
      return;
    }
    tally.hasFraction ||= reading.hasFraction;
    if (reading.grouper !== undefined && reading.grouper !== ',') {
      tally.doubtfullyGrouped ??= { line, text };
    }
  }
}
