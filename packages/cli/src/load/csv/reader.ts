import { addProperty } from '@pnvm/core/internal';
import { Failure } from '../../failure.js';
import { note } from '../../terminal/output.js';
import { suggest } from '../../terminal/suggest.js';
import { quote } from '../../terminal/text.js';
import type { Text } from '../input/text.js';
import { matchName } from '../names.js';
import type { Format, LoadOptions } from '../options.js';
import type { Reader } from '../reader.js';
import { stageRows } from '../row-collector.js';
import { dialectOf } from './dialect.js';
import { noteNumericNames, RowDoubts } from './doubts.js';
import { Profile } from './profile.js';
import { Table } from './table.js';
import { parseTypeFlag, TypeChooser, valueOf, type Column, type TypedColumn } from './types.js';

/** Reads the whole file once before anything is stored, since its last cell may decide a type. */
export async function readCsv(text: Text, options: LoadOptions, format: Format): Promise<Reader> {
  const dialect = await dialectOf(text, options, format);
  const table = await Table.open(text, dialect, options.columns);
  const all = columnsOf(text, table.header.cells, options);
  const doubts = new RowDoubts(text, dialect, table.header);
  for await (const rows of table.rows((record) => doubts.observe(record))) {
    for (const { cells, line } of rows) {
      for (const { index, profile } of all) profile.observe(cells[index] ?? '', line);
    }
  }
  doubts.tell();
  if (options.skip === undefined && options.columns === undefined) {
    noteNumericNames(text, table.header, all);
  }
  const used = all.filter(({ index, profile }) => table.header.cells[index] || !profile.isEmpty);
  const unnamed = used.find(({ index }) => table.header.cells[index] === '');
  if (unnamed !== undefined) {
    const made = `Column ${unnamed.index + 1} has no name, and is called ${quote(unnamed.name)}`;
    const { line } = table.header;
    note(line === 0 ? `${made}.` : `${made}. If line ${line} is a title, use --skip ${line}.`);
  }
  const columns = new TypeChooser(text, used, dialect.delimiter, options.decimal).choose();
  const key = columns.find(({ isKey }) => isKey)?.name;
  return {
    columns: columns.map(({ name, type }) => ({ name, type })),
    stage: (staging) =>
      stageRows(staging, text, key, table.rows(), ({ cells }) => rowOf(cells, columns)),
  };
}

function columnsOf(text: Text, header: readonly string[], { key, type }: LoadOptions): Column[] {
  const names = header.map((name, index) => {
    if (name !== '') return name;
    let made = `column${index + 1}`;
    while (header.includes(made)) made += '_';
    return made;
  });
  const resolve = (wanted: string): string => {
    const name = matchName(wanted, names);
    if (name !== undefined) return name;
    const advice = suggest(wanted, names, 'columns');
    throw new Failure(`${text.name} has no column ${quote(wanted)}. ${advice}`);
  };
  const keyName = key === undefined ? undefined : resolve(key);
  const asked = new Map(type?.map(parseTypeFlag).map(([name, type]) => [resolve(name), type]));
  return names.map((name, index) => ({
    name,
    index,
    profile: new Profile(),
    isKey: name === keyName,
    asked: asked.get(name),
  }));
}

function rowOf(cells: readonly string[], columns: readonly TypedColumn[]): object {
  const row = {};
  for (const column of columns) {
    addProperty(row, column.name, valueOf(cells[column.index] ?? '', column));
  }
  return row;
}
