import iconv from 'iconv-lite';
import { describe, expect } from 'vitest';
import { numberedCsv, test } from './workspace.js';

const CLEAN = 'id,branch,balance\n00501,Café €,1250.5\n00502,"Two\nlines",-7\n';
const ROWS = [
  { id: '00501', branch: 'Café €', balance: 1250.5 },
  { id: '00502', branch: 'Two\nlines', balance: -7 },
];
const SEMICOLONS = CLEAN.replaceAll(',', ';').replace('1250.5', '1.250,50');
const endings = (ending) => CLEAN.replace(/(?<!Two)\n/g, ending);

describe('a file as people save it loads like the clean one', () => {
  test.for(
    Object.entries({
      clean: CLEAN,
      'a byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16LE': iconv.encode(CLEAN, 'utf-16le', { addBOM: true }),
      'UTF-16BE without a mark': iconv.encode(CLEAN, 'utf-16be'),
      'Windows-1252': iconv.encode(CLEAN, 'windows-1252'),
      CRLF: endings('\r\n'),
      CR: endings('\r'),
      'no last line break': CLEAN.trimEnd(),
      'semicolons and decimal commas': SEMICOLONS,
      'tabs and decimal commas': SEMICOLONS.replaceAll(';', '\t'),
      'thousands in quotes': CLEAN.replace('1250.5', '"1,250.50"'),
      'a sep= line': `sep=|\r\n${CLEAN.replaceAll(',', '|')}`,
      'a title': `Balances, by branch\n\n${CLEAN}`,
      'a padded title': `Balances;;\n;;\n${SEMICOLONS}`,
      'blank rows': `\n${endings('\n\n ,,\n')}`,
      'stray spaces': CLEAN.replaceAll(',', ' , '),
      'a delimiter after each row': endings(',\n'),
    }),
  )('%s', async ([, contents], { space }) => {
    await space.load(space.file('T.CSV', contents), { key: 'ID' });
    expect(space.root('T')).toEqual(new Map(ROWS.map((row) => [row.id, row])));
  });
});

describe('a column has one type, and keeps its digits', () => {
  test.for([
    [
      ['1', '-2.50', '', '1.5e-7'],
      [1, -2.5, null, 1.5e-7],
    ],
    [
      ['TRUE', 'false', ''],
      [true, false, null],
    ],
    [
      ['0.30000000000000004', '9007199254740991'],
      [0.30000000000000004, 2 ** 53 - 1],
    ],
    [['7', '1152921504606846977']],
    [['7', '00501']],
    [['7', '1e5']],
    [['7', '+4412345']],
    [['7', '0.12345678901234567890123']],
    [['7', '1.0e999']],
    [['192.168.100.200', '10.100.100.100']],
    [['555 123 456', '']],
    [['2024-01-15', 'true']],
  ])('%j', async ([cells, values = cells], { space }) => {
    await space.load(space.file('t.csv', `n,x\n${cells.map((cell) => `1,${cell}\n`).join('')}`));
    expect(space.root('t').map(({ x }) => x)).toEqual(values);
  });

  test('even if only the last row decides it', async ({ space }) => {
    const notes = await space.load(space.file('t.csv', `${numberedCsv(20_000)}007,last\n`));
    expect(notes).toContain('Column "id" is text, because line 20002 has "007"');
    expect(space.root('t')[5]).toEqual({ id: '5', name: 'row 5' });
  });
});

describe('digits in groups are text, with a note whose advice works', () => {
  test.for(['1 250 000', '1\u00a0250\u00a0000', '1\u202f250\u202f000', "1'250'000", '1.250.000'])(
    '%s',
    async (cell, { space }) => {
      const file = space.file('t.csv', `a;b\nx;7\ny;${cell}\n`);
      const advice = 'If that is a number, use --type "b=number"';
      expect(await space.load(file)).toContain(`line 3 has "${cell}". ${advice}`);
      expect(space.root('t').map(({ b }) => b)).toEqual(['7', cell]);
      expect(await space.load(file, { type: ['b=number'], replace: true })).toBe('');
      expect(space.root('t').map(({ b }) => b)).toEqual([7, 1_250_000]);
    },
  );
});

describe('a flag overrides each guess', () => {
  test.for([
    [{ encoding: 'windows-1251' }, iconv.encode('a\nда\n', 'windows-1251'), { a: 'да' }],
    [{ delimiter: ';' }, 'a;b,c\n1;x,y\n', { a: 1, 'b,c': 'x,y' }],
    [{ decimal: 'comma' }, 'a;b\n1.234;1,234\n', { a: 1234, b: 1.234 }],
    [{ decimal: 'point' }, 'a;b\n1.234;1,234\n', { a: 1.234, b: 1234 }],
    [{ skip: 1 }, 'x,y\na,b\n1,2\n', { a: 1, b: 2 }],
    [{ columns: 'a,__proto__' }, '1,2\n', JSON.parse('{"a":1,"__proto__":2}')],
    [{ type: ['A=string', 'b=number', 'c=bigint'] }, 'a,b,c\n1,007,2\n', { a: '1', b: 7, c: 2n }],
    [{ format: 'tsv' }, 'a\tb,c\n1\tx,y\n', { a: 1, 'b,c': 'x,y' }],
  ])('%j', async ([flags, contents, row], { space }) => {
    await space.load(space.file('t.csv', contents), flags);
    expect(space.root('t').map(Object.entries)).toEqual([Object.entries(row)]);
  });
});

describe('a guess is told', () => {
  test.for([
    [
      'line 2: this is not UTF-8, so the file is read as Windows-1252',
      Buffer.from('a\né', 'latin1'),
    ],
    ['line 3: this is not UTF-8', Buffer.from('a\rb\ré\r', 'latin1')],
    ['Skipped 1 line above the header', 'Title\na,b\n1,2\n'],
    ['Column "b" is text, because line 2 has "n/a"', 'a,b\nx,n/a\ny,2\n'],
    ['Read "b" with decimal commas', 'a,b\nx,"1,5"\n'],
    ['Column 1 has no name, and is called "column1"', ',b\n0,x\n'],
    ['looks like a total', 'a,b\nx,1\nTotal,1\n'],
  ])('%s', async ([message, contents], { space }) => {
    expect(await space.load(space.file('t.csv', contents))).toContain(message);
  });
});

describe('a refusal names the line and the cause', () => {
  test.for([
    [
      'line 5: this row has 3 cells, and the header on line 1 has 2',
      'a,b\r\n"x\r\ny",1\r\n\r\n1,2,3',
    ],
    ['line 3: this row has 1 cell', 'a,b\n1,2\n3\n4,5\n'],
    ['line 2: this row has 2 cells', 'price\n1,5\n2,5\n'],
    ['line 3: a quote opens and is never closed', 'a,b\n1,2\n3,"x\n4,y\n'],
    ['line 1: two columns are named "a"', 'a,a\n1,2\n'],
    ['line 1: the header has only numbers', '1,2\n3,4\n'],
    ['line 1: the delimiter may be "," or ";"', 'a;b,c\n1;x,y\n'],
    ['line 2: "1.234" in column "b" may have decimals or thousands', 'a;b\nx;1.234\n'],
    ['line 3: this is not UTF-8', Buffer.concat([Buffer.from('a\néé\n'), Buffer.of(0xe9)])],
    ['line 2: this is not UTF-8', Buffer.from('a\ncafé\n', 'latin1'), { encoding: 'UTF_8' }],
    ['line 4: the key 1 is on an earlier row too', 'a,b\n1,x\n2,y\n1,z\n', { key: 'a' }],
    ['line 2: the key "a" is empty', 'a,b\n,x\n', { key: 'a' }],
    ['line 2: "x" in column "b" is not a number', 'a,b\n1,x\n', { type: ['b=number'] }],
    ['no column "nmae". Did you mean "name"?', 'id,name\n1,x\n', { key: 'nmae' }],
    ['is compressed with gzip', Buffer.of(0x1f, 0x8b, 8, 0)],
    ['is empty', ''],
  ])('%s', async ([message, contents, flags], { space }) => {
    await expect(space.load(space.file('t.csv', contents), flags)).rejects.toThrow(message);
  });
});

describe('rows that join their map in several rounds', () => {
  const COUNT = 60_000;

  test('keep their order', async ({ space }) => {
    await space.load(space.file('t.csv', numberedCsv(COUNT)), { key: 'id' });
    const rows = Array.from({ length: COUNT }, (_, id) => [id, { id, name: `row ${id}` }]);
    expect([...space.root('t')]).toEqual(rows);
  });

  test('are refused at the line of the first duplicate', async ({ space }) => {
    const file = space.file('t.csv', `${numberedCsv(COUNT)}7,again\n8,again\n`);
    await expect(space.load(file, { key: 'id' })).rejects.toThrow(`line ${COUNT + 2}: the key 7`);
    expect(space.check().objects).toBe(0);
  });
});
