import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

test('static types are inferred from declarations', () => {
  const program = ts.createProgram(
    ['typed-program', 'typed-layers'].map((name) =>
      fileURLToPath(new URL(`support/${name}.ts`, import.meta.url)),
    ),
    {
      strict: true,
      declaration: true,
      target: ts.ScriptTarget.ESNext,
      module: ts.ModuleKind.NodeNext,
      lib: ['lib.esnext.d.ts'],
      types: ['node'],
    },
  );
  const ours = program
    .getSourceFiles()
    .filter(({ fileName }) => !fileName.includes('node_modules'));
  // Programs compile without Keyv installed.
  const declarations = ours.filter(({ isDeclarationFile }) => isDeclarationFile);
  expect(declarations.filter(({ text }) => /['"]keyv['"][;)]/.test(text))).toEqual([]);
  const problems = ours.flatMap((file) => [
    ...program.getSemanticDiagnostics(file),
    ...program.getDeclarationDiagnostics(file),
  ]);
  expect(
    problems.map(
      ({ file, messageText }) =>
        `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    ),
  ).toEqual([]);
});
