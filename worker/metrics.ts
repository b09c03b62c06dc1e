import { Runtime } from '@temporalio/worker';
import type { RunRecord } from '../schemas/run.js';
import type { Verdict } from '../schemas/tables.js';
import { VERDICTS } from '../schemas/tables.js';

/** How a run ended, as the log and the metrics say it. */
export const endOfRun = ({ withheld, status }: RunRecord) => (withheld ? 'withheld' : status);

const isSuccess = (run: RunRecord) => !run.rerunOf && ['completed', 'unchanged'].includes(endOfRun(run));

const ENDS = [
  ...['completed', 'withheld'].flatMap((status) => VERDICTS.map((verdict) => ({ status, verdict }))),
  ...['unchanged', 'failed', 'cancelled'].map((status) => ({ status, verdict: 'none' })),
];

/** Gives a function that counts a run. An alert on a counter that does not exist yet never fires, so each starts at 0. */
export function runMetrics(earlier: RunRecord[]): (run: RunRecord, verdict?: Verdict) => void {
  const { metricMeter } = Runtime.instance();
  // Prometheus wants a counter's name to end in _total. The names without it were released first.
  const counter = (name: string, description: string, series: Record<string, string>[]) => {
    const counters = [name, `${name}_total`].map((each) => metricMeter.createCounter(each, undefined, description));
    const add = (count: number, labels: Record<string, string>) => {
      for (const each of counters) each.add(count, labels);
    };
    for (const labels of series) add(0, labels);
    return add;
  };
  const countRuns = counter('ssc_runs', 'Runs that ended on this worker', ENDS);
  const countSteps = counter('ssc_steps', 'Steps of those runs', [{ kind: 'computed' }, { kind: 'reused' }]);
  const lastSuccess = metricMeter.createGauge(
    'ssc_last_success_timestamp_seconds',
    'int',
    undefined,
    'When each study last published its results, or found them up to date',
  );
  const noteSuccess = (run: RunRecord) => {
    if (isSuccess(run) && run.finishedAt)
      lastSuccess.set(Math.floor(Date.parse(run.finishedAt) / 1000), { study: run.study });
  };
  for (const run of earlier) noteSuccess(run);
  return (run, verdict) => {
    countRuns(1, { status: endOfRun(run), verdict: verdict ?? 'none' });
    for (const [kind, count] of Object.entries(run.steps ?? {})) countSteps(count, { kind });
    noteSuccess(run);
  };
}
