import { defineConfig } from 'vitest/config';

const LOCALSTACK_TESTS = 'test/localstack/**/*.test.ts';
const INSTALL_TESTS = 'test/install/**/*.test.ts';

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: [LOCALSTACK_TESTS, INSTALL_TESTS],
          // The default leaves a core idle, which on two cores is half of them.
          maxWorkers: '100%',
          sequence: { groupOrder: 1 },
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
      {
        test: {
          name: 'localstack',
          include: [LOCALSTACK_TESTS],
          globalSetup: 'test/localstack/setup.ts',
          // The files share one deployment, and some of them change it.
          fileParallelism: false,
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
      { test: { name: 'install', include: [INSTALL_TESTS], testTimeout: 900_000, hookTimeout: 900_000 } },
    ],
  },
});
