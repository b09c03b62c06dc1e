import { Runtime } from '@temporalio/worker';
import type { ActivityHost } from '../activities/context.js';
import { worst } from '../schemas/tables.js';
import { announce, type Webhook } from './webhook.js';

/** Each run's end is one line in the log, a count among the metrics, and perhaps a call to the webhook. */
export function runEndReporter(webhook: Webhook | undefined): ActivityHost['onRunEnded'] {
  const { logger, metricMeter } = Runtime.instance();
  const runs = metricMeter.createCounter('ssc_runs', undefined, 'Runs that ended on this worker');
  const steps = metricMeter.createCounter('ssc_steps', undefined, 'Steps of those runs');
  return async (run, store) => {
    const { study, runId, failure } = run;
    const status = run.withheld ? 'withheld' : run.status;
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
    runs.add(1, { status, verdict: verdict ?? 'none' });
    for (const [kind, count] of Object.entries(run.steps ?? {})) steps.add(count, { kind });
    const trouble = webhook && (await announce(webhook, run, store));
    if (trouble) logger.warn(trouble, { study, run: runId });
  };
}
