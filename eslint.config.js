import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** A folder may import only from those after it. */
const LAYERS = ['cli', 'infra', 'workflows', 'functions', 'core'];

const layerRules = LAYERS.map((layer, depth) => ({
  files: [`${layer}/**/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${['test', 'bench', ...LAYERS.slice(0, depth)].join('|')})/`,
            message: `Imports point down: ${LAYERS.join(' > ')}.`,
          },
          ...(layer === 'core' ? [{ regex: '^(@aws-sdk/|aws-cdk-lib)', message: 'core/ knows nothing of AWS.' }] : []),
        ],
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['dist', 'out'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: [...LAYERS, 'bench'].map((folder) => `${folder}/**/*.ts`),
    ignores: ['core/kernels/assembly/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
    },
  },
  { files: ['**/*.js'], languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } } },
  layerRules,
);
