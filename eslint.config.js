import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import layers from './tools/lint/layers.js';

const TESTS = ['**/*.test.ts', '**/*.system.ts', 'packages/*/test/**', 'examples/*/test/**', 'test/**'];
const SOURCE = ['packages/*/src/**/*.ts', 'tools/**/*.ts', 'test-support/**/*.ts'];

export default defineConfig(
  globalIgnores(['**/dist/', 'log/', '.nx/']),
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'prefer-const': 'error',
      // Control characters are everyday matter in log formats.
      'no-control-regex': 'off',
    },
  },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: SOURCE,
    ignores: TESTS,
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      // A lifecycle method is async so that a throw becomes a rejection, whether or not it waits for anything.
      '@typescript-eslint/require-await': 'off',
      '@typescript-eslint/prefer-promise-reject-errors': ['error', { allowThrowingUnknown: true }],
    },
  },
  {
    files: ['packages/*/src/**', 'packages/*/bin/**'],
    plugins: { flt: { rules: { layers } } },
    rules: { 'flt/layers': 'error' },
  },
  {
    files: TESTS,
    languageOptions: { globals: globals.mocha },
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      // Chai's assertions, such as `.to.be.true`, are expressions.
      '@typescript-eslint/no-unused-expressions': 'off',
    },
  },
);
