// Delimiters, titles, quotes and empty rows: no guess loses a line without a word.
import { describe, expect } from 'vitest';
import { expectRefusal, test } from './workspace.js';

const column = (name, ...cells) => cells.map((cell) => ({ [name]: cell }));

const NAMES = 'name\nSmith, John\nDoe, Jane\nRoe, Rick\n';
const NAME_ROWS = column('name', 'Smith, John', 'Doe, Jane', 'Roe, Rick');

describe('TSV means tabs', () => {
  test.for([
    ['t.txt', NAMES, { format: 'tsv' }, NAME_ROWS],
    ['t.tsv', NAMES, {}, NAME_ROWS],
    ['t.tsv', 'a,b\nx,y\n', { format: 'tsv' }, [{ 'a,b': 'x,y' }]],
    ['t.tsv', 'a;b\nx;y\nz\n', {}, column('a;b', 'x;y', 'z')],
    ['t.tab', 'a,b\tc\nx,y\tz\n', {}, [{ 'a,b': 'x,y', c: 'z' }]],
    ['t.txt', 'a;b\n1;2\n', { format: 'tsv', delimiter: ';' }, [{ a: 1, b: 2 }]],
  ])('%s %j %j', async ([name, contents, flags, rows], { space }) => {
    const notes = await space.load(space.file(name, contents), flags);
    expect(notes).not.toMatch(/Skipped|cut at/);
    expect(space.root('t')).toEqual(rows);
  });

  test('unless another delimiter cuts every line of a .tsv alike', async ({ space }) => {
    const notes = await space.load(space.file('t.tsv', 'a;b\n1;2\n'));
    expect(notes).toContain(
      'has no tabs, and is cut at ";". If it has one column, use --format tsv',
    );
    expect(space.root('t')).toEqual([{ a: 1, b: 2 }]);
  });

  test('which its last line can disprove', async ({ space }) => {
    expect(await space.load(space.file('t.tsv', `${'a;b\n'.repeat(500)}c\n`))).toBe('');
    expect(space.root('t').at(-1)).toEqual({ 'a;b': 'c' });
  });
});

describe('a delimiter does not win by dropping the header', () => {
  test.for([
    'tags\na|b\nc|d\ne|f',
    'Product tags\na|b\nc|d\ne|f',
    'Tags\na;b\nc;d\ne;f',
    'tags\na,b\nc,d\ne,f',
    'tags\n1|2\n3|4',
    'All tags\na;b\nc;d;e\nf;g\nh;i',
    'Full name\nSmith, John\nDoe, Jane',
  ])('%j', async (contents, { space }) => {
    const notes = await space.load(space.file('t.csv', contents));
    expect(notes).toContain('If the header is on line 2, use --skip 1.');
    expect(space.root('t')).toEqual(column(...contents.split('\n')));
  });

  test('and the advice finds a table below', async ({ space }) => {
    expect(await space.load(space.file('t.csv', 'tags\na|b\nc|d\n'), { skip: 1 })).toBe('');
    expect(space.root('t')).toEqual([{ a: 'c', b: 'd' }]);
  });

  test('nor does a padded name pass for a title', async ({ space }) => {
    const notes = await space.load(space.file('t.csv', 'name,,\nAda,London,UK\nBob,Paris,FR'));
    expect(notes).toContain('If line 1 is a title, use --skip 1.');
    expect(space.root('t').map(({ name }) => name)).toEqual(['Ada', 'Bob']);
  });
});

describe('a title is skipped, and --skip 0 keeps it', () => {
  test.for([
    'Report\nname,city\nAda,London',
    'Staff list\nname;city\nAda;London',
    'staff\nname\tcity\nAda\tLondon',
    'staff\n\nname|city\nAda|London',
    '#staff\nname|city\nAda|London',
    'staff\nname|age\nAda|36',
    'staff\nname, born\nAda, 1815-12-10',
    'Report,,\nname,city,land\nAda,London,UK',
    'staff,,\nname,city,age\nAda,London,36',
    '"staff",""\n"",""\n"name","city"\n"Ada","London"',
  ])('%j', async (contents, { space }) => {
    const file = space.file('t.csv', contents);
    expect(await space.load(file)).toContain('If line 1 is the header, use --skip 0.');
    expect(space.root('t')).toMatchObject([{ name: 'Ada' }]);
    await space.load(file, { skip: 0, replace: true });
    expect(Object.keys(space.root('t')[0])[0]).toBe(/[#\w ]+/.exec(contents)[0]);
  });

  test('as it is above quoted names', async ({ space }) => {
    await space.load(space.file('t.csv', 'staff\n"name";"city"\n"Ada";"London"'));
    expect(space.root('t')).toEqual([{ name: 'Ada', city: 'London' }]);
  });
});

describe('an empty row', () => {
  test('comes back from a dump of one column', async ({ space }) => {
    space.store({ rows: column('a', 'x', '', null, 'y', '') });
    const { output } = await space.dump('csv', { root: 'rows' });
    expect(await space.load(space.file('t.csv', output))).toBe('');
    expect(space.root('t')).toEqual(column('a', 'x', '', '', 'y', ''));
  });

  test('is kept if a cell is quoted, and else counted', async ({ space }) => {
    const notes = await space.load(space.file('t.csv', 'a,b\n"x",1\n,\n\n,""\n , \n"",'));
    expect(notes).toContain('Dropped 2 rows of only delimiters, the first on line 3');
    const empty = { a: '', b: null };
    expect(space.root('t')).toEqual([{ a: 'x', b: 1 }, empty, empty]);
  });
});

describe('stray quotes are told of, and --no-quotes keeps them', () => {
  const ADVICE = 'If quotes are plain text in this file, use --no-quotes.';

  test.for([
    ['line 2 of', 'id\tt\n1\t"Weird Al\n2\tmid\n3\tnail 5"\n4\tz\n'],
    ['line 2 of', 't\n"Weird Al\nmid\nnail 5"\n'],
    ['line 2: text follows a closing quote', 'id\tt\n1\t"quoted" start\n'],
    ['line 2: a quote opens and is never closed', 'id\tt\n1\t"open\n2\t""\n'],
    ['line 2: this row has 3 cells', 'id\tt\n1\t"open\nfive"\tz\n'],
  ])('%s %j', async ([message, contents], { space }) => {
    const file = space.file('t.tsv', contents);
    const said = await space.load(file).catch((error) => error.message);
    expect(said).toContain(message);
    expect(said).toContain(ADVICE);
    await space.load(file, { 'no-quotes': true, replace: true });
    const lines = space.root('t').map((row) => Object.values(row).join('\t'));
    expect(lines).toEqual(contents.trimEnd().split('\n').slice(1));
  });

  test('but a cell of two lines is no cause', async ({ space }) => {
    expect(await space.load(space.file('t.tsv', 'a\tb\n1\t"x\ny"\n2\t"x\ty"\n'))).toBe('');
  });

  test('on the command line, for tables only', ({ space }) => {
    space.output('load a.pnvm - --no-quotes', { input: 'a,b\n"x,y"\n' });
    expect(space.root('data')).toEqual([{ a: '"x', b: 'y"' }]);
    const refusal = space.pnvm('load a.pnvm - --no-quotes', { input: '[1]' });
    expectRefusal(refusal, 2, '--no-quotes does not apply to json');
  });
});

describe('a header that may be a row', () => {
  test.for(['1001,Ada,3.5\n1002,Bob,4\n1003,Cy,5', '00501,Ada\n00502,Bob', '1\n2\n3'])(
    '%j gets a note',
    async (contents, { space }) => {
      const file = space.file('t.csv', contents);
      expect(await space.load(file)).toContain('If it is a row, name the columns with --columns.');
      expect(await space.load(file, { skip: 0, replace: true })).toBe('');
    },
  );

  test('is not one with a number over words', async ({ space }) => {
    expect(await space.load(space.file('t.csv', 'id,2024\n1,good\n2,bad\n'))).toBe('');
  });
});
