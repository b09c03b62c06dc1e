import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    // The reference tests need R's answers, which live outside the project. `.ci/run` adds them.
    include: process.env.SSC_REFERENCE ? ['test/reference/*.test.ts'] : ['test/**/*.test.ts', '!test/reference/**'],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
});
