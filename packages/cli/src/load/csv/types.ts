// Decides the type of each column, once all its cells have been seen.
import { Failure, USAGE } from '../../failure.js';
import { note } from '../../terminal/output.js';
import { quote } from '../../terminal/text.js';
import { isInteger } from '../digits.js';
import type { Text } from '../input/text.js';
import { COLUMN_TYPES, type ColumnType, type DecimalMark } from '../options.js';
import { readNumber } from './numbers.js';
import { BOOLEAN, SMALL_INTEGER, type Cell, type Profile } from './profile.js';

export interface Column {
  readonly name: string;
  readonly index: number;
  readonly profile: Profile;
  readonly isKey: boolean;
  /** The type that the user asked for. */
  readonly asked: ColumnType | undefined;
}

export interface TypedColumn extends Column {
  readonly type: ColumnType;
  readonly mark: DecimalMark;
}

/** Reads the value of `--type`. */
export function parseTypeFlag(flag: string): [column: string, type: ColumnType] {
  const at = flag.lastIndexOf('=');
  const type = COLUMN_TYPES.find((name) => name === flag.slice(at + 1).toLowerCase());
  if (at > 0 && type !== undefined) return [flag.slice(0, at), type];
  const types = COLUMN_TYPES.join(', ');
  throw new Failure(`--type takes COLUMN=TYPE, not ${quote(flag)}. The types are ${types}.`, USAGE);
}

export class TypeChooser {
  /** The decimal mark of the file, if the columns that leave no doubt agree on one. */
  private readonly usualMark: DecimalMark | undefined;

  constructor(
    private readonly text: Text,
    private readonly columns: readonly Column[],
    private readonly delimiter: string,
    private readonly askedMark: DecimalMark | undefined,
  ) {
    const proven = new Set(columns.filter(({ asked }) => asked !== 'string').flatMap(provenMark));
    this.usualMark = askedMark ?? (proven.size === 1 ? [...proven][0] : undefined);
  }

  choose(): TypedColumn[] {
    const typed = this.columns.map((column) => ({ ...column, ...this.typeOf(column) }));
    const example = typed.find(
      ({ type, mark, profile }) =>
        type === 'number' && mark === 'comma' && profile.tallies.comma.hasFraction,
    );
    // Between commas, "1,2" may as well be a list.
    if (example !== undefined && this.askedMark === undefined && this.delimiter === ',') {
      note(`Read ${quote(example.name)} with decimal commas. If that is wrong, use --type.`);
    }
    return typed;
  }

  private typeOf(column: Column): { type: ColumnType; mark: DecimalMark } {
    const { profile, asked, isKey } = column;
    const plain = (type: ColumnType): ReturnType<typeof this.typeOf> => ({ type, mark: 'point' });
    if (asked === 'string' || asked === 'boolean') return plain(asked);
    if (asked !== undefined) {
      const mark = this.markOf(column) ?? this.askedMark ?? profile.marks().at(0);
      return { type: asked, mark: mark ?? this.usualMark ?? 'point' };
    }
    if (profile.isEmpty) return plain('string');
    if (profile.isBoolean) return plain('boolean');
    if (profile.firstOther === undefined) return plain('number');
    // As numbers, the keys 1.1 and 1.10 would be one.
    if (isKey) return plain('string');
    const mark = this.markOf(column);
    if (mark !== undefined) return { type: 'number', mark };
    this.explainText(column);
    return plain('string');
  }

  /** The mark with which the column is numbers, if there is one. */
  private markOf({ name, profile }: Column): DecimalMark | undefined {
    const { askedMark, usualMark, delimiter } = this;
    const marks = profile.marks();
    if (askedMark !== undefined) return marks.includes(askedMark) ? askedMark : undefined;
    if (marks.length < 2) {
      const tally = marks.length === 0 ? undefined : profile.tallies[marks[0]];
      return tally?.doubtfullyGrouped && !tally.hasFraction ? undefined : marks.at(0);
    }
    const { point, comma } = profile.tallies;
    if (!point.hasFraction && !comma.hasFraction) {
      return point.doubtfullyGrouped ? undefined : 'point';
    }
    // Every cell with a mark is like 1.234 or 1,234, which is either about one or over a thousand.
    if (usualMark !== undefined) return usualMark;
    if (delimiter !== ';' && !comma.hasFraction) return 'point';
    const { line, text } = profile.firstOther as Cell;
    throw this.text.failure(
      line,
      `${quote(text)} in column ${quote(name)} may have decimals or thousands. ` +
        'Use --decimal point or --decimal comma.',
    );
  }

  /** One odd cell turns a column of numbers into text, which should not pass unnoticed. */
  private explainText({ name, profile }: Column): void {
    const because = ({ line, text }: Cell): string =>
      `Column ${quote(name)} is text, because line ${line} has ${quote(text)}`;
    const mark = this.askedMark === undefined ? profile.marks().at(0) : undefined;
    const grouped = mark && profile.tallies[mark].doubtfullyGrouped;
    if (grouped !== undefined) {
      return note(
        `${because(grouped)}. If that is a number, use --type ${quote(`${name}=number`)}.`,
      );
    }
    const { point, comma } = profile.tallies;
    const misfit =
      (point.misfit?.line ?? 0) > (comma.misfit?.line ?? 0) ? point.misfit : comma.misfit;
    if (misfit !== undefined && profile.isMostlyNumbers) note(`${because(misfit)}.`);
  }
}

function provenMark({ profile }: Column): DecimalMark[] {
  const marks = profile.marks();
  return marks.length === 1 && profile.tallies[marks[0]].hasFraction ? marks : [];
}

/** The value of a cell. An empty one is `null`, unless the column is text. */
export function valueOf(cell: string, { name, type, mark }: TypedColumn): unknown {
  if (type === 'string') return cell;
  if (cell === '') return null;
  if (type === 'boolean') {
    if (BOOLEAN.test(cell)) return cell.toLowerCase() === 'true';
  } else if (type === 'number' && SMALL_INTEGER.test(cell)) {
    return Number(cell);
  } else {
    // Only a column whose type the user chose gets here with a plus sign or leading zeros.
    const literal = readNumber(cell.replace(/^(?:\+|(-))?0*(?=\d)/, '$1'), mark)?.literal;
    if (literal !== undefined && type === 'number') return Number(literal);
    if (literal !== undefined && isInteger(literal)) return BigInt(literal);
  }
  throw new Failure(`${quote(cell)} in column ${quote(name)} is not a ${type}.`);
}
