import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default typescript.config(
  {ignores: ['dist', '.tap', '**/node_modules']},
  js.configs.recommended,
  typescript.configs.recommended,
  {languageOptions: {globals: globals.node}},
  {
    files: ['source/**'],
    languageOptions: {parserOptions: {projectService: true}},
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
);
