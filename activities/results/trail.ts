import { abridge } from '../../lib/basics/text.js';
import type { Manifest, Plan } from '../../schemas/run.js';
import type { Context } from '../context.js';
import type { Input, StepName } from '../contract.js';
import { extractNames } from '../extracts.js';

type Trail = Input<'publish'>['trail'];

export function keyIn(trail: Trail, step: StepName): string {
  return trail.findLast((stage) => stage.step === step)?.keys[0] ?? '';
}

/** Names the file, unit or target that each step was about. The workflow knows them by number only. */
export async function describeTrail(context: Context, plan: Plan, trail: Trail): Promise<Manifest['steps']> {
  const { sites } = await context.output('groupSites', keyIn(trail, 'groupSites'));
  const { units, assignments } = await context.output('formCohorts', keyIn(trail, 'formCohorts'));
  const targets = assignments.map(({ target }) => target);
  const whole = [''];
  const siteNames = sites.map((site) =>
    abridge(
      site.units.map(({ name }) => name),
      3,
    ),
  );
  const subjects: Record<StepName, string[]> = {
    ingestFile: extractNames(plan),
    filterRecords: extractNames(plan),
    groupSites: whole,
    tabulateSite: siteNames,
    formCohorts: whole,
    weighSite: siteNames,
    fitKaplanMeier: units.map(({ name }) => name),
    assemblePanel: whole,
    checkBalance: targets,
    fitCounterfactual: targets,
    calibrateIntervals: targets,
    runPlacebos: targets,
    bootstrapBatch: targets,
    summariseTarget: targets,
    writeTables: whole,
    drawReport: whole,
  };
  return Object.entries(subjects).flatMap(([step, names]) =>
    trail
      .filter((stage) => stage.step === step)
      .flatMap(({ keys, reused }) => {
        const wasReused = new Set(reused);
        return keys.map((key, i) => ({
          step,
          subject: names[Math.floor((i * names.length) / keys.length)],
          key,
          reused: wasReused.has(i),
        }));
      }),
  );
}

/** The steps that ran, a line for each kind, as in "ingestFile (lyon.csv)". */
export function redoneSteps(steps: Manifest['steps']): string[] {
  const computed = steps.filter(({ reused }) => !reused);
  return [...new Set(computed.map(({ step }) => step))].map((step) => {
    const subjects = [...new Set(computed.filter((each) => each.step === step).map(({ subject }) => subject))];
    return subjects[0] ? `${step} (${abridge(subjects, 4)})` : step;
  });
}
