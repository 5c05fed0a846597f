import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

export default defineConfig(
  { ignores: ['**/dist', '**/bundle', '**/build'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['packages/*/src/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Offsets, tags and class ids are enums, and are compared with numbers read from the file.
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
      // A layout's enum holds both offsets and sizes, which may coincide.
      '@typescript-eslint/no-duplicate-enum-values': 'off',
    },
  },
);
