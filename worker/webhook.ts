import { setTimeout } from 'node:timers/promises';
import { InputError } from '../lib/basics/errors.js';
import type { WithHeadline } from '../lib/older-releases/headlines.js';
import { effectsOf, withOwnHeadline } from '../lib/older-releases/headlines.js';
import { listRuns } from '../lib/store/runs.js';
import type { Store } from '../lib/store/store.js';
import type { Headline, RunRecord } from '../schemas/run.js';

const PAUSES_MS = [500, 2000, 5000];
const ANSWER_MS = 5000;

export interface Webhook {
  url: string;
  /** In the study's time unit. Default: half of the width of the effect's last interval. */
  threshold?: number;
}

export interface WebhookOptions {
  /** Hears of a failure, a changed verdict, lost data and an effect that moved. Default: `SSC_WEBHOOK`. */
  webhook?: string;
  /** How far a headline effect must move, in the study's time unit. Default: `SSC_WEBHOOK_THRESHOLD`, else half of its last interval's width. */
  webhookThreshold?: number;
}

/** The address often holds a secret, so no message quotes it. */
export function webhookOf(options: WebhookOptions): Webhook | undefined {
  const { SSC_WEBHOOK, SSC_WEBHOOK_THRESHOLD } = process.env;
  const url = options.webhook ?? SSC_WEBHOOK;
  if (!url) return undefined;
  const threshold = options.webhookThreshold ?? (SSC_WEBHOOK_THRESHOLD ? Number(SSC_WEBHOOK_THRESHOLD) : undefined);
  const refuse = (cause: string, remedy: string) =>
    new InputError({ where: 'webhook', kind: 'invalid value', cause, remedy });
  if (!URL.canParse(url) || !/^https?:$/.test(new URL(url).protocol) || new URL(url).username)
    throw refuse('this is not an http or https address without a user name.', 'Correct --webhook or SSC_WEBHOOK.');
  if (threshold !== undefined && !(threshold > 0))
    throw refuse('its threshold is not a number above 0.', 'Correct SSC_WEBHOOK_THRESHOLD.');
  return { url, threshold };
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

/** What is worth hearing of a run. With no earlier run, a verdict is compared with a pass. */
function eventsOf(run: Heard, previous: Heard | undefined, threshold?: number): string[] {
  const pairs = run.effects.map((now) => ({
    now,
    before: previous?.effects.find(({ target }) => target === now.target),
  }));
  const events = {
    failed: run.status === 'failed',
    verdict_changed: pairs.some(({ now, before }) => now.verdict !== (before?.verdict ?? 'pass')),
    effect_moved:
      previous?.timeUnit === run.timeUnit &&
      pairs.some(({ now, before }) => before && hasMoved(now.headline, before.headline, threshold)),
    data_lost: Boolean(run.alerts?.length) && run.fingerprint !== previous?.fingerprint,
  };
  return Object.entries(events).flatMap(([event, hasHappened]) => (hasHappened ? event : []));
}

export type EndedRun = Pick<
  RunRecord,
  'runId' | 'study' | 'status' | 'headlines' | 'timeUnit' | 'alerts' | 'withheld' | 'failure' | 'fingerprint'
>;

type Heard = EndedRun & { effects: WithHeadline[] };

async function deliver(url: string, body: string): Promise<string | undefined> {
  let trouble = '';
  for (const pause of [0, ...PAUSES_MS]) {
    await setTimeout(pause);
    try {
      const headers = { 'content-type': 'application/json' };
      const response = await fetch(url, {
        method: 'POST',
        headers,
        body,
        redirect: 'manual',
        signal: AbortSignal.timeout(ANSWER_MS),
      });
      await response.body?.cancel();
      if (response.ok) return undefined;
      trouble = `it answered ${response.status}`;
      if (response.status < 500 && ![408, 429].includes(response.status)) break;
    } catch {
      trouble = 'it did not answer';
    }
  }
  return `The webhook was not told: ${trouble}.`;
}

/** Tells the webhook of a run, if there is anything to tell. It never throws: it gives what went wrong. */
export async function announce({ url, threshold }: Webhook, run: EndedRun, store?: Store): Promise<string | undefined> {
  const runs = store
    ? await listRuns(store, run.study).then(
        (found) => found.runs,
        () => [],
      )
    : [];
  const place = runs.findIndex(({ runId }) => runId === run.runId);
  const last = runs.slice(0, place < 0 ? undefined : place).findLast(({ status }) => status === 'completed');
  const previous = last && { ...last, effects: await effectsOf(store, last).catch(() => []) };
  const effects = run.headlines.map(withOwnHeadline);
  const events = eventsOf({ ...run, effects }, previous, threshold);
  if (events.length === 0) return undefined;
  const { runId, study, status, timeUnit, alerts = [], withheld } = run;
  const text = `${study}, run ${runId}: ${events.join(', ').replaceAll('_', ' ')}`;
  const earlier = previous && { runId: previous.runId, effects: previous.effects };
  return deliver(
    url,
    JSON.stringify({
      text,
      events,
      study,
      runId,
      status,
      problem: run.failure?.message,
      timeUnit,
      effects,
      previous: earlier,
      alerts,
      withheld,
    }),
  );
}
