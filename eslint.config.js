import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** A folder may import only from those after it. */
const LAYERS = ['cli', 'api', 'infra', 'workflows', 'functions', 'core'];

const GLOBALS = ['process', 'console', 'URL', 'fetch', 'AbortSignal', 'setTimeout', 'clearTimeout'];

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
  { ignores: ['bench/.work', 'dist', 'out', 'cdk.out', 'localstack/.venv'] },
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
  { files: ['**/*.js'], languageOptions: { globals: Object.fromEntries(GLOBALS.map((name) => [name, 'readonly'])) } },
  layerRules,
);
