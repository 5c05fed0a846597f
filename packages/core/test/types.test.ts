import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

const program = ts.createProgram(
  ['support/typed-program.ts', 'support/typed-layers.ts', 'support/typed-roots.ts'].map(pathOf),
  {
    strict: true,
    declaration: true,
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.esnext.d.ts'],
    types: ['node'],
  },
);
const isOurs = ({ fileName }) => !fileName.includes('node_modules');

test('static types are inferred from declarations', () => {
  const ours = program.getSourceFiles().filter(isOurs);
  // Programs compile without Keyv installed.
  const declarations = ours.filter(({ isDeclarationFile }) => isDeclarationFile);
  expect(declarations.filter(({ text }) => /['"]keyv['"][;)]/.test(text))).toEqual([]);
  const problems = ours.flatMap((file) => [
    ...program.getSemanticDiagnostics(file),
    ...program.getDeclarationDiagnostics(file),
  ]);
  expect(
    problems.map(
      ({ file, start, messageText }) =>
        `${file?.fileName}:${file?.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
    ),
  ).toEqual([]);
});

test('the library declares the types that it released, with their members', async () => {
  const checker = program.getTypeChecker();
  const isPublic = (declaration) =>
    isOurs(declaration.getSourceFile()) &&
    !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);
  const membersOf = (type) =>
    type.isUnion()
      ? type.types.map(({ value }) => value)
      : type
          .getProperties()
          .filter(({ name, declarations }) => /^[a-z]/i.test(name) && declarations.some(isPublic))
          .map(({ name }) => name);

  const lines = ['index', 'extensions/entities/index', 'extensions/keyv/index'].flatMap((entry) =>
    checker
      .getExportsOfModule(
        checker.getSymbolAtLocation(program.getSourceFile(pathOf(`../dist/${entry}.d.ts`))),
      )
      .map((alias) => checker.getAliasedSymbol(alias))
      .filter(({ flags }) => flags & ts.SymbolFlags.Type)
      .flatMap((symbol) => [
        `${symbol.name}\n`,
        ...membersOf(checker.getDeclaredTypeOfSymbol(symbol)).map(
          (member) => `${symbol.name} ${member}\n`,
        ),
      ]),
  );
  await expect(lines.sort().join('')).toMatchFileSnapshot('released/types.txt');
});
