/** A workflow task that has waited this long shows that a queue's workers have gone. */
const UNSERVED_SECONDS = 8;

interface QueueState {
  pollers: { keepsBuildsApart: boolean; at: number }[];
  waited: number;
}

/**
 * Gives a function that says whether to poll the shared queue now. A worker of 0.1.0 takes any step of any run, so the
 * queue is left to such workers for as long as they serve it.
 */
export function mayPollRule(look: () => Promise<QueueState>): () => Promise<boolean> {
  let lastDeadPoll = 0;
  return async () => {
    const { pollers, waited } = await look();
    const latest = Math.max(0, ...pollers.filter(({ keepsBuildsApart }) => !keepsBuildsApart).map(({ at }) => at));
    if (waited >= UNSERVED_SECONDS) lastDeadPoll = latest;
    return latest <= lastDeadPoll;
  };
}
