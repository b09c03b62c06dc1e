import { InputError } from '../lib/basics/errors.js';
import type { WithHeadline } from '../lib/older-releases/headlines.js';
import { effectsOf, withOwnHeadline } from '../lib/older-releases/headlines.js';
import { lastPublished, listRuns } from '../lib/store/runs.js';
import type { Store } from '../lib/store/store.js';
import { describeCause, leadingCauses, signed } from '../schemas/attribution.js';
import type { Headline, RunRecord } from '../schemas/run.js';
import { asCard, deliver } from './deliver.js';

export interface Webhook {
  url: string;
  /** In the study's time unit. Default: half of the width of the effect's last interval. */
  threshold?: number;
  hearsOfSuccess: boolean;
}

export interface WebhookOptions {
  /** Hears of a failure, a changed verdict, lost data and an effect that moved. Default: `SSC_WEBHOOK`. */
  webhook?: string;
  /** How far a headline effect must move, in the study's time unit. Default: `SSC_WEBHOOK_THRESHOLD`, else half of its last interval's width. */
  webhookThreshold?: number;
  /** It also hears of every good run, so that silence means trouble. Default: whether `SSC_WEBHOOK_SUCCESS` is 1 or true. */
  webhookSuccess?: boolean;
}

/** The address often holds a secret, so no message quotes it. */
export function webhookOf(options: WebhookOptions): Webhook | undefined {
  const { SSC_WEBHOOK, SSC_WEBHOOK_THRESHOLD, SSC_WEBHOOK_SUCCESS = '' } = process.env;
  const url = options.webhook ?? SSC_WEBHOOK;
  if (!url) return undefined;
  const threshold = options.webhookThreshold ?? (SSC_WEBHOOK_THRESHOLD ? Number(SSC_WEBHOOK_THRESHOLD) : undefined);
  const refuse = (cause: string, remedy: string) =>
    new InputError({ where: 'webhook', kind: 'invalid value', cause, remedy });
  if (!URL.canParse(url) || !/^https?:$/.test(new URL(url).protocol) || new URL(url).username)
    throw refuse('this is not an http or https address without a user name.', 'Correct --webhook or SSC_WEBHOOK.');
  if (threshold !== undefined && !(threshold > 0))
    throw refuse('its threshold is not a number above 0.', 'Correct SSC_WEBHOOK_THRESHOLD.');
  return { url, threshold, hearsOfSuccess: options.webhookSuccess ?? /^(1|true)$/i.test(SSC_WEBHOOK_SUCCESS) };
}

function hasMoved(
  now: Headline,
  before: Headline,
  threshold = (Number(before.upper) - Number(before.lower)) / 2,
): boolean {
  return (
    now.measure === before.measure &&
    now.estimate !== null &&
    before.estimate !== null &&
    threshold > 0 &&
    Math.abs(now.estimate - before.estimate) > threshold
  );
}

/** The last run whose results were published, and the last that had any. */
type Earlier = Record<'published' | 'completed', Heard | undefined>;

/** What is worth hearing of a run. With no earlier run, a verdict is compared with a pass. */
function eventsOf(run: Heard, { published, completed }: Earlier, { threshold, hearsOfSuccess }: Webhook): string[] {
  const effectIn = (earlier: Heard | undefined, { target }: WithHeadline) =>
    earlier?.effects.find((each) => each.target === target);
  const events = {
    failed: run.status === 'failed',
    // Against a withheld run too, so that a recovery is heard of.
    verdict_changed: run.effects.some((now) => now.verdict !== (effectIn(completed, now)?.verdict ?? 'pass')),
    effect_moved:
      published?.timeUnit === run.timeUnit &&
      run.effects.some((now) => {
        const before = effectIn(published, now);
        return before && hasMoved(now.headline, before.headline, threshold);
      }),
    data_lost: Boolean(run.alerts?.length) && run.fingerprint !== completed?.fingerprint,
    succeeded: hearsOfSuccess && !run.withheld && ['completed', 'unchanged'].includes(run.status),
  };
  return Object.entries(events).flatMap(([event, hasHappened]) => (hasHappened ? event : []));
}

export type EndedRun = Pick<
  RunRecord,
  | 'runId'
  | 'study'
  | 'status'
  | 'headlines'
  | 'timeUnit'
  | 'alerts'
  | 'withheld'
  | 'failure'
  | 'fingerprint'
  | 'attribution'
  | 'rerunOf'
>;

type Heard = EndedRun & { effects: WithHeadline[] };

async function runsBefore(run: EndedRun, store?: Store): Promise<Earlier> {
  const { runs = [] } = (store && (await listRuns(store, run.study).catch(() => null))) ?? {};
  const place = runs.findIndex(({ runId }) => runId === run.runId);
  const earlier = runs.slice(0, place < 0 ? undefined : place);
  const heard = async (record?: RunRecord) =>
    record && { ...record, effects: await effectsOf(store, record).catch(() => []) };
  return {
    published: await heard(lastPublished(earlier)),
    completed: await heard(earlier.findLast(({ status }) => status === 'completed')),
  };
}

/** Tells the webhook of a run, if there is anything to tell. It never throws: it gives what went wrong. */
export async function announce(webhook: Webhook, run: EndedRun, store?: Store): Promise<string | undefined> {
  if (run.rerunOf) return undefined;
  const earlier = await runsBefore(run, store);
  const effects = run.headlines.map(withOwnHeadline);
  const events = eventsOf({ ...run, effects }, earlier, webhook);
  if (events.length === 0) return undefined;
  const { runId, study, status, timeUnit = '', alerts = [], withheld } = run;
  const attribution = events.includes('effect_moved') ? leadingCauses(run.attribution ?? []) : undefined;
  const lines = [
    `${study}, run ${runId}: ${events.join(', ').replaceAll('_', ' ')}`,
    ...(attribution ?? []).map(
      (part) => `${part.target}: ${signed(part.change)} ${timeUnit} from ${describeCause(part)}`,
    ),
  ];
  const { published } = earlier;
  const previous = published && { runId: published.runId, effects: published.effects };
  const problem = run.failure?.message;
  const facts = {
    events,
    study,
    runId,
    status,
    problem,
    timeUnit: run.timeUnit,
    effects,
    previous,
    attribution,
    alerts,
    withheld,
  };
  return deliver(
    webhook.url,
    JSON.stringify({ text: lines.join('\n'), ...facts, ...asCard(problem ? [...lines, problem] : lines) }),
  );
}
