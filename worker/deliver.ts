import { setTimeout } from 'node:timers/promises';

const PAUSES_MS = [500, 2000, 5000];
const ANSWER_MS = 5000;
/** A run's end waits for its webhook, so a longer Retry-After is not waited for. */
const LONGEST_PAUSE_MS = 120_000;

/** Retry-After is a number of seconds, or a date. */
function askedPause({ headers }: Response): number {
  const asked = headers.get('retry-after') ?? '';
  return (/^\d+$/.test(asked) ? 1000 * Number(asked) : Date.parse(asked) - Date.now()) || 0;
}

/** Teams shows nothing but an Adaptive Card. Its text runs take no markup, so names stay text. */
export function asCard(lines: string[]) {
  const body = lines.map((text) => ({ type: 'RichTextBlock', inlines: [{ type: 'TextRun', text }] }));
  const content = { type: 'AdaptiveCard', version: '1.2', body };
  return { type: 'message', attachments: [{ contentType: 'application/vnd.microsoft.card.adaptive', content }] };
}

/** Posts some JSON, and tries again if that may help. It never throws: it gives what went wrong. */
export async function deliver(url: string, body: string): Promise<string | undefined> {
  let trouble = '';
  let asked = 0;
  for (const pause of [0, ...PAUSES_MS]) {
    if (asked > LONGEST_PAUSE_MS) break;
    await setTimeout(Math.max(pause, asked));
    asked = 0;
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
      asked = askedPause(response);
    } catch {
      trouble = 'it did not answer';
    }
  }
  return `The webhook was not told: ${trouble}.`;
}
