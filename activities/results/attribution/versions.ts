import { isDeepStrictEqual } from 'node:util';
import type { Manifest, Plan } from '../../../schemas/run.js';
import type { Source, Study } from '../../../schemas/study.js';
import type { Artifacts } from '../../artifacts.js';
import type { Context } from '../../context.js';
import { readAll } from '../../context.js';
import type { Gathered } from '../../contract.js';
import { outlineOf } from '../../extracts.js';

/** What a run was made from. */
export type RunBasis = Pick<Plan, 'study' | 'studyFile' | 'inputs'>;

/** Some inputs under some study, taken by this build as far as the cohorts. */
export interface DataVersion {
  study: Study;
  plan: string;
  gathered: Gathered;
  cohorts: Artifacts['formCohorts'];
  sites: Artifacts['tabulateSite'][];
}

function gatheredBy({ steps }: Manifest): Gathered {
  const keysOf = (name: string) => steps.filter(({ step }) => step === name).map(({ key }) => key);
  return {
    roster: keysOf('groupSites')[0],
    sites: keysOf('tabulateSite'),
    cohorts: String(keysOf('formCohorts').at(-1)),
  };
}

/** The steps that a run of this build has left are used as they are, and any others are made. */
export async function dataVersion(
  context: Context,
  basis: RunBasis,
  known?: Gathered | Manifest,
): Promise<DataVersion> {
  const { study, studyFile, inputs } = basis;
  const staged = { study, studyFile, inputs, warnings: [] };
  const plan = await context.adoptPlan(staged);
  const read = async (gathered: Gathered) => ({
    study,
    plan,
    gathered,
    cohorts: await context.output('formCohorts', gathered.cohorts),
    sites: await readAll(await context.upstreams('tabulateSite', gathered.sites)),
  });
  const stored = known && (await read('steps' in known ? gatheredBy(known) : known).catch(() => null));
  if (stored) return stored;
  if (!context.host.gather) throw new Error('This context cannot form cohorts.');
  return read(await context.host.gather(context.store, plan, outlineOf(staged)));
}

/** The earlier run's files under the later run's keys. A source that was added or removed is a change of data. */
export function underLaterKeys(earlier: RunBasis, later: RunBasis): RunBasis {
  const filesOf = ({ path, tables, sheet }: Source) => JSON.stringify([path, tables, sheet]);
  const sources = earlier.study.sources.map((source, place) => {
    const alike = later.study.sources.filter((each) => filesOf(each) === filesOf(source));
    return alike.includes(later.study.sources[place]) ? later.study.sources[place] : (alike[0] ?? source);
  });
  const keepsTable = isDeepStrictEqual(earlier.study.expectedMortality, later.study.expectedMortality);
  const lifeTables = (keepsTable ? earlier : later).inputs.filter(({ role }) => role);
  return {
    ...later,
    study: { ...later.study, sources },
    inputs: [...earlier.inputs.filter(({ role }) => !role), ...lifeTables],
  };
}
