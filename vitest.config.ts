import { defineConfig } from 'vitest/config';

/** Each suite's files. `--mode` picks one, and CONTRIBUTING.md says what each needs. */
const SUITES: Record<string, string[]> = {
  test: ['test/**/*.test.ts', '!test/{r,reference}/**'],
  quick: [
    'test/{schemas,sharing,stats}/*.test.ts',
    'test/study/{checks,outcomes}.test.ts',
    '!test/sharing/{consortium,rounds,strict}.test.ts',
    '!test/stats/accuracy.test.ts',
  ],
  r: ['test/r/*.test.ts'],
  reference: ['test/{r,reference}/*.test.ts'],
};

export default defineConfig(({ mode }) => ({
  test: {
    include: SUITES[process.env.SSC_REFERENCE ? 'reference' : mode],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
}));
