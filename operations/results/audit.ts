import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { BATCH_LEDGER } from '../../activities/results/publish-batch.js';
import { MANIFEST } from '../../schemas/run.js';
import type { Verification, VerifyOptions } from './verify.js';
import { verifyRun } from './verify.js';

/** Verifies a run's folder, or a batch's. A folder can be both. */
export async function verifyResults(folder: string, options: VerifyOptions = {}): Promise<Verification> {
  if (!existsSync(join(folder, BATCH_LEDGER))) return verifyRun(folder, options);
  const batch = await (await import('./verify-batch.js')).verifyBatch(folder, options);
  return batch.ok && existsSync(join(folder, MANIFEST)) ? verifyRun(folder, options) : batch;
}
