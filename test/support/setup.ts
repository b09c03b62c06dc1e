import { readFileSync } from 'node:fs';
import fc from 'fast-check';

// The user's own cluster, bucket and store must never be touched.
for (const name of Object.keys(process.env))
  if (/^(TEMPORAL|AWS|SSC)_(?!REFERENCE)/.test(name)) delete process.env[name];
Object.assign(process.env, {
  TEMPORAL_CONFIG_FILE: '/dev/null',
  AWS_CONFIG_FILE: '/dev/null',
  AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
  AWS_EC2_METADATA_DISABLED: 'true',
});

const tools = JSON.parse(readFileSync('.cache/tools.json', 'utf8'));
Object.assign(process.env, {
  TEMPORAL_CLI_PATH: tools.temporal,
  RCLONE_PATH: tools.rclone,
  CHROMIUM_PATH: tools.chromium,
});

fc.configureGlobal({ seed: 20_251_118, numRuns: 60 });
