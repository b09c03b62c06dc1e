import { hasGone } from '../../lib/basics/owner.js';
import type { Coroner } from '../../lib/store/garbage.js';
import { isClusterNamed } from '../../worker/temporal-settings.js';

type Workflow = NonNullable<Parameters<Coroner>[0]['temporal']>;

async function workflowEnd({ workflowId, runId }: Workflow): Promise<string | undefined> {
  const { withClient } = await import('../../worker/temporal-client.js');
  const status = await withClient((client) =>
    client.workflow
      .getHandle(workflowId, runId || undefined)
      .describe()
      .then(({ status: { name } }) => name.toLowerCase())
      .catch((error: unknown) => {
        if (error instanceof Error && error.name === 'WorkflowNotFoundError') return 'unknown';
        throw error;
      }),
  );
  // The server at the default address need not be the one that the run was started on.
  if (status === 'unknown') return (await isClusterNamed()) ? 'interrupted' : undefined;
  return status === 'running' || status === 'completed' ? undefined : status;
}

/** The one judge of what is dead, for `runs`, `status` and `gc`. Once Temporal has not answered, it is not asked again. */
export function coroner(): Coroner {
  let isSilent = false;
  return async ({ process: owner, temporal }) => {
    if (owner) return hasGone(owner) ? 'interrupted' : undefined;
    if (!temporal || isSilent) return undefined;
    return workflowEnd(temporal).catch(() => {
      isSilent = true;
      return undefined;
    });
  };
}
