import type { Fit } from '../stats/estimators/fit.js';
import type { Replicate, Replicator } from '../stats/inference/bootstrap.js';
import type { PlaceboErrors } from '../stats/inference/calibration.js';
import { streamsOf } from '../stats/inference/comparison-resampler.js';
import type { Sensitivity } from '../stats/inference/placebos.js';
import type { Analysis } from '../stats/panel/target.js';
import { methodFor } from './methods/list.js';
import { outcomeIn } from './outcomes/list.js';

// The steps that a method takes for one target. Each gives a value for every curve, the main curve's first.

/** This curve only stands beside the result. So it borrows the main curve's calibration, and one draw of it serves several replicates. */
const COMPANION = 'unadjusted';
const COMPANION_STRIDE = 4;
const FEWEST_COMPANIONS = 125;

/** Each curve is analysed on its own, with a seed of its own. */
export function analysesOf(analysis: Analysis): Analysis[] {
  const { panel, target, options } = analysis;
  const further = Object.entries(panel.further ?? {}).map(([name, layers], c) => ({
    panel: { ...panel, ...layers },
    target: target.further?.[name] ?? target,
    rows: null,
    options: { ...options, seed: options.seed + (c + 1) / 4 },
  }));
  return [analysis, ...further];
}

export function fitCounterfactual(analysis: Analysis): Fit[] {
  const method = methodFor(analysis.options.estimator);
  return analysesOf(analysis).map((own) => method.fit(method.narrow(own)));
}

/** Replicates `from` up to `to`; null for one in which a curve was not estimable. */
export function drawReplicates(analysis: Analysis, fits: Fit[], from: number, to: number): (Replicate[] | null)[] {
  if (from === to) return [];
  const method = methodFor(analysis.options.estimator);
  const [drawMain, ...drawFurther] = analysesOf(analysis).map((own, c) => method.replicator(own, fits[c]));
  const names = Object.keys(analysis.panel.further ?? {});
  const stride = analysis.options.bootstrap.replicates >= COMPANION_STRIDE * FEWEST_COMPANIONS ? COMPANION_STRIDE : 1;
  const companions = new Map<number, Replicate | null>();
  const companionOf = (replicate: number, draw: Replicator) => {
    const first = replicate - (replicate % stride);
    if (!companions.has(first))
      companions.set(first, draw({ ...streamsOf(analysis, first).fork(COMPANION), replicate: first / stride }));
    return companions.get(first) ?? null;
  };
  return Array.from({ length: to - from }, (_, i) => {
    const streams = streamsOf(analysis, from + i);
    const main = drawMain(streams);
    const further = drawFurther.map((draw, c) =>
      names[c] === COMPANION ? companionOf(from + i, draw) : draw(streams.fork(names[c])),
    );
    const drawn = [main, ...further];
    return drawn.every((replicate) => replicate !== null) ? drawn : null;
  });
}

export function calibrateIntervals(analysis: Analysis, fits: Fit[]): PlaceboErrors[] {
  const method = methodFor(analysis.options.estimator);
  const [main, ...further] = analysesOf(analysis);
  const ofMain = method.calibrate(main, fits[0]);
  const names = Object.keys(analysis.panel.further ?? {});
  return [ofMain, ...further.map((own, c) => (names[c] === COMPANION ? ofMain : method.calibrate(own, fits[c + 1])))];
}

/** Of the one curve that the outcome examines. */
export function runPlacebos(analysis: Analysis, fits: Fit[]): Sensitivity | null {
  const { examined = '' } = outcomeIn([analysis.target.whole ?? analysis.target]);
  const place = 1 + Object.keys(analysis.panel.further ?? {}).indexOf(examined);
  return methodFor(analysis.options.estimator).probe(analysesOf(analysis)[place], fits[place]);
}
