import { setTimeout } from 'node:timers/promises';
import { CancelledError, StoreOutage } from '../lib/basics/errors.js';
import { asStorageError } from '../lib/store/disk-error.js';
import { Store, storeLocation } from '../lib/store/store.js';
import { assemblePanel } from './analyse/assemble-panel.js';
import { bootstrapBatch } from './analyse/bootstrap-batch.js';
import { calibrateIntervals } from './analyse/calibrate-intervals.js';
import { checkBalance } from './analyse/check-balance.js';
import { fitCounterfactual } from './analyse/fit-counterfactual.js';
import { fitKaplanMeier } from './analyse/fit-kaplan-meier.js';
import { runPlacebos } from './analyse/run-placebos.js';
import { summariseTarget } from './analyse/summarise-target.js';
import { type ActivityHost, Context, Memory } from './context.js';
import { type Activities, type ActivityName, CONTRACT, type Input, type Output } from './contract.js';
import { ActivityError, sealFailure } from './failure.js';
import { filterRecords } from './prepare/filter-records.js';
import { formCohorts } from './prepare/form-cohorts.js';
import { groupSites } from './prepare/group-sites.js';
import { ingestFile } from './prepare/ingest-file.js';
import { openRun } from './prepare/open-run.js';
import { tabulateSites } from './prepare/tabulate-sites.js';
import { weighSites } from './prepare/weigh-sites.js';
import { drawReport } from './results/draw-report.js';
import { publish } from './results/publish.js';
import { publishBatch } from './results/publish-batch.js';
import { recordFailure } from './results/record-failure.js';
import { writeTables } from './results/write-tables.js';
import type { Compute } from './tasks.js';

const IMPLEMENTATIONS: { [Name in ActivityName]: (context: Context, input: Input<Name>) => Promise<Output<Name>> } = {
  openRun,
  ingestFile,
  filterRecords,
  groupSites,
  tabulateSites,
  formCohorts,
  weighSites,
  fitKaplanMeier,
  assemblePanel,
  checkBalance,
  fitCounterfactual,
  runPlacebos,
  calibrateIntervals,
  bootstrapBatch,
  summariseTarget,
  writeTables,
  drawReport,
  publish,
  recordFailure,
  publishBatch,
};

const OUTAGE_MS = 11 * 60_000;
const PAUSE_MS = 2000;

export interface Dependencies extends ActivityHost {
  /** The store for every run. Without it, each run's request names its own. */
  store?: string;
  compute: Compute;
  /** The current call's cancellation. */
  signal(): AbortSignal | undefined;
  /** The host's wrapping of each call: heartbeats, or a check for cancellation. */
  around<T>(name: ActivityName, call: () => Promise<T>): Promise<T>;
}

/** The activities, with their input and output checked. They throw only {@link ActivityError}. */
export function bindActivities({ store: fixed, compute, signal, around, ...host }: Dependencies): Activities {
  const memory = new Memory();
  const stores = new Map<string, Store>();

  async function call<Name extends ActivityName>(name: Name, given: unknown, since = Date.now()): Promise<unknown> {
    const [inputSchema, outputSchema] = CONTRACT[name];
    let store: Store | undefined;
    try {
      const input = inputSchema.parse(given, { jitless: true }) as Input<Name>;
      const location = storeLocation(fixed ?? input.store);
      store = (name !== 'openRun' && stores.get(location)) || (await Store.open(location));
      stores.set(location, store);
      return outputSchema.parse(await IMPLEMENTATIONS[name](new Context(store, compute, memory, host), input), {
        jitless: true,
      });
    } catch (error) {
      // An activity can be run again from its start, so that is how an outage of the store is waited out.
      const isWorthWaiting = asStorageError(error) instanceof StoreOutage && Date.now() - since < OUTAGE_MS;
      if (isWorthWaiting && (await setTimeout(PAUSE_MS, true, { signal: signal() }).catch(() => false)))
        return call(name, given, since);
      throw new ActivityError(await sealFailure(isWorthWaiting ? new CancelledError() : error, store));
    }
  }

  const names = Object.keys(CONTRACT) as ActivityName[];
  return Object.fromEntries(
    names.map((name) => [name, (input: unknown) => around(name, () => call(name, input))]),
  ) as Activities;
}
