import { Runtime } from '@temporalio/worker';
import type { ActivityHost } from '../activities/context.js';
import { listRuns } from '../lib/store/runs.js';
import { Store } from '../lib/store/store.js';
import { worst } from '../schemas/tables.js';
import { endOfRun, runMetrics } from './metrics.js';
import { announce, type Webhook } from './webhook.js';

/** Each run's end is one line in the log, a count among the metrics, and perhaps a call to the webhook. */
export async function runEndReporter(
  webhook: Webhook | undefined,
  location?: string,
): Promise<ActivityHost['onRunEnded']> {
  const { logger } = Runtime.instance();
  // A store that does not answer yet is no reason not to start.
  const earlier = location
    ? await Store.open(location)
        .then(listRuns)
        .catch(() => null)
    : null;
  const count = runMetrics(earlier?.runs ?? []);
  return async (run, store) => {
    const { study, runId, failure } = run;
    const status = endOfRun(run);
    const verdict = run.headlines.length > 0 ? worst(run.headlines.map((headline) => headline.verdict)) : undefined;
    const alerts = run.alerts?.length || undefined;
    logger[status === 'failed' || status === 'withheld' || alerts ? 'warn' : 'info']('Run ended', {
      study,
      run: runId,
      status,
      verdict,
      alerts,
      error: failure?.message,
    });
    count(run, verdict);
    const trouble = webhook && (await announce(webhook, run, store));
    if (trouble) logger.warn(trouble, { study, run: runId });
  };
}
