import type { DesignName } from '../../lib/simulation/designs.js';
import { simulate, trueSurvival } from '../../lib/simulation/simulate.js';
import { ESTIMATORS } from '../../lib/stats/estimators/synthetic-fit.js';
import { largestAbsolute, mean, pick, subtract } from '../../lib/stats/numerics/vectors.js';
import { meshIndexes } from '../../lib/stats/panel/grids.js';
import type { Analysis } from '../../lib/stats/panel/target.js';
import { fitCounterfactual } from '../../lib/study/analyse.js';
import type { Row } from '../../schemas/tables.js';
import { worst } from '../../schemas/tables.js';
import type { ArtefactTrial } from './artefact-trials.js';
import { artefactTrial } from './artefact-trials.js';
import type { CalendarTrial } from './calendar-trials.js';
import { calendarCoverage, calendarErrors } from './calendar-trials.js';
import { confounderAwareHazard } from './confounder-aware.js';
import type { DesignTrial } from './design-trials.js';
import { designTrial } from './design-trials.js';
import { analysisOf, resultsOf, withOptions } from './draw.js';
import type { NetTrial } from './net-trials.js';
import { netTrial } from './net-trials.js';
import { type PatientTrial, patientTrial } from './patient-trials.js';
import type { PlaceboTrial } from './placebo-cohorts.js';
import { placeboTrial } from './placebo-cohorts.js';
import type { PowerTrial } from './power-trials.js';
import { power } from './power-trials.js';
import type { RealTrial } from './real-trials.js';
import { type AdjustedTrial, adjustedPlacebo, realPlacebo } from './real-trials.js';
import type { Scores } from './scores.js';
import { shareHolding } from './scores.js';
import { type ShareTrial, shareTrial } from './share-trials.js';

interface PanelTrial {
  kind: 'error' | 'coverage';
  design: DesignName;
  patients?: number;
  seed: number;
  replicates?: number;
}

/** The sup-norm error of each estimator against the true curve, on the paper's evaluation grid for its designs. */
function errors({ design, patients, seed }: PanelTrial): Scores {
  const simulation = simulate({ design, patients, seed });
  const isPaper = design === 'cox' || design === 'aalen';
  const study = analysisOf(simulation, seed, isPaper ? 'paper' : 'default');
  const { grid } = study.panel.grids;
  const truth = grid.map((time) => trueSurvival(simulation.truth.control, time));
  const error = (curve: Float64Array) => largestAbsolute(subtract(curve, truth));
  const fitted = (each: Analysis) =>
    error(pick(fitCounterfactual(each)[0].survival, meshIndexes(each.panel.grids, grid)));
  const scores = Object.fromEntries(
    Object.keys(ESTIMATORS).map((method) => [method, fitted(withOptions(study, { method }))]),
  );
  if (!isPaper) return scores;
  const hazard = confounderAwareHazard(simulation, design);
  return {
    ...scores,
    uniform: fitted(withOptions(analysisOf(simulation, seed, 'paper', 'uniform'), { rank: 'usvt' })),
    aware: error(grid.map((time) => Math.exp(-hazard * time))),
  };
}

type Bound = `${'lower' | 'upper'}${'' | '_simultaneous'}`;

/** Whether the intervals hold the truth. There is no true effect, so an interval that misses zero is a false finding. */
function coverage({ design, patients, seed, replicates }: PanelTrial): Scores {
  const simulation = simulate({ design, patients, seed, holdout: 50 });
  const base = analysisOf(simulation, seed, 'default');
  const truth = base.panel.grids.grid.map((time) => trueSurvival(simulation.truth.control, time));
  // Time 0 is left out: every curve is 1 there.
  const holds = (rows: Row<'counterfactual'>[], lower: Bound, upper: Bound) =>
    truth.map((value, i) => +(Number(rows[i][lower]) <= value && value <= Number(rows[i][upper]))).subarray(1);
  const settings = {
    pcr: withOptions(base, { method: 'pcr' }, { replicates }),
    stacked: withOptions(base, { method: 'stacked' }, { replicates }),
    paper: withOptions(base, { method: 'pcr' }, { replicates, resample: 'donors' }),
  };
  const scores: Scores = {};
  for (const [name, study] of Object.entries(settings)) {
    const { counterfactual: rows, effects, diagnostics } = resultsOf(study);
    const effect = effects.find(({ measure }) => measure === 'rmst_difference');
    if (!effect) throw new Error('A simulated target always has an effect.');
    const verdict = worst(diagnostics.map(({ status }) => status));
    scores[`${name} band`] = mean(holds(rows, 'lower', 'upper'));
    scores[`${name} width`] = mean(rows.map(({ lower, upper }) => Number(upper) - Number(lower)));
    scores[`${name} whole`] = Math.min(...holds(rows, 'lower_simultaneous', 'upper_simultaneous'));
    scores[`${name} effect`] = shareHolding(effects);
    scores[`${name} effect width`] = (Number(effect.upper) - Number(effect.lower)) / Number(effect.time);
    scores[`${name} warn`] = +(verdict === 'warn');
    scores[`${name} fail`] = +(verdict === 'fail');
  }
  return scores;
}

export type Trial =
  | NetTrial
  | PanelTrial
  | CalendarTrial
  | RealTrial
  | AdjustedTrial
  | PowerTrial
  | PatientTrial
  | ShareTrial
  | ArtefactTrial
  | PlaceboTrial
  | DesignTrial;

export default function runTrial(trial: Trial): Scores {
  if (trial.kind === 'net') return netTrial(trial);
  switch (trial.kind) {
    case 'error':
      return errors(trial);
    case 'coverage':
      return coverage(trial);
    case 'artefact':
      return artefactTrial(trial);
    case 'placebo':
      return placeboTrial(trial);
    case 'design':
      return designTrial(trial);
    case 'power':
      return power(trial);
    case 'patients':
      return patientTrial(trial);
    case 'shares':
      return shareTrial(trial);
    case 'adjusted':
      return adjustedPlacebo(trial);
    case 'real':
      return realPlacebo(trial);
    case 'calendar error':
      return calendarErrors(trial);
    case 'calendar coverage':
      return calendarCoverage(trial);
  }
}
