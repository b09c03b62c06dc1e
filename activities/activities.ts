import { setTimeout } from 'node:timers/promises';
import { CancelledError, StoreOutage } from '../lib/basics/errors.js';
import { asStorageError } from '../lib/store/disk-error.js';
import { Store, storeLocation } from '../lib/store/store.js';
import { type ActivityHost, Context, Memory } from './context.js';
import { type Activities, type ActivityName, CONTRACT, type Input, type Output } from './contract.js';
import { ActivityError, sealFailure } from './failure.js';
import { assemblePanel } from './steps/assemble-panel.js';
import { bootstrapBatch } from './steps/bootstrap-batch.js';
import { calibrateIntervals } from './steps/calibrate-intervals.js';
import { checkBalance } from './steps/check-balance.js';
import { drawReport } from './steps/draw-report.js';
import { filterRecords } from './steps/filter-records.js';
import { fitCounterfactual } from './steps/fit-counterfactual.js';
import { fitKaplanMeier } from './steps/fit-kaplan-meier.js';
import { formCohorts } from './steps/form-cohorts.js';
import { groupSites } from './steps/group-sites.js';
import { ingestFile } from './steps/ingest-file.js';
import { openRun } from './steps/open-run.js';
import { publish } from './steps/publish.js';
import { publishBatch } from './steps/publish-batch.js';
import { recordFailure } from './steps/record-failure.js';
import { runPlacebos } from './steps/run-placebos.js';
import { summariseTarget } from './steps/summarise-target.js';
import { tabulateSites } from './steps/tabulate-sites.js';
import { weighSites } from './steps/weigh-sites.js';
import { writeTables } from './steps/write-tables.js';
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
