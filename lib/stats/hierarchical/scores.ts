import { groupBy } from '../../basics/groups.js';
import { clamp, combine, dot, product, sum, total } from '../numerics/vectors.js';
import type { Scores } from './series.js';
import type { Block } from './steps.js';

// Reduces each cell to a few scores with their sampling variances: its level, and each part of its shape.

/** For each part of the log hazard, each unit's value in each period. */
export type Effects = Float64Array[][];

const SWEEPS = 25;
/** While a first shape is sought, each part is drawn to 0 as if by this many events. */
const SHAPE_RIDGE = 10;
/** A cell's level is read about the fit of its unit and period, moved toward its own count by half at this many events. */
const OWN_EVENTS = 20;

/** Each step's hazard over the baseline's, under a value for each part. */
export function relativeHazards({ basis }: Pick<Block, 'basis'>, parts: ArrayLike<number>): Float64Array {
  const hazards = combine(basis, parts);
  for (let i = 0; i < hazards.length; i++) hazards[i] = Math.exp(hazards[i]);
  return hazards;
}

export const partsOf = (effects: Effects, unit: number, period: number) => effects.map((part) => part[unit][period]);

/** Each cell's exposure times its relative hazard. */
function weightedExposures(block: Block, effects: Effects): Float64Array[][] {
  return block.cells.map((row, u) =>
    row.map(({ exposure }, c) => product(exposure, relativeHazards(block, partsOf(effects, u, block.periods[c])))),
  );
}

/** Breslow's baseline hazard in each step. A block with no events at all gets half of one. */
export function baselineOf(block: Block, effects: Effects, weighted = weightedExposures(block, effects)): Float64Array {
  const events = total(block.cells.flat().map((cell) => cell.events));
  const exposure = total(weighted.flat());
  if (sum(events) > 0) return events.map((count, i) => (count > 0 ? count / exposure[i] : 0));
  const widths = block.times.map((time, i) => time - (block.times[i - 1] ?? 0));
  return combine([widths], [0.5 / (dot(widths, exposure) || 1)]);
}

/** A cell's events, what the effects expect of it, and the evidence on each part of its shape, whatever its level. */
interface Residual {
  unit: number;
  period: number;
  observed: number;
  expected: number;
  shapes: { score: number; information: number }[];
}

function residualsOf(blocks: Block[], effects: Effects, baselines?: Float64Array[]): Residual[] {
  return blocks.flatMap((block, b) => {
    const weighted = weightedExposures(block, effects);
    const baseline = baselines?.[b] ?? baselineOf(block, effects, weighted);
    return block.cells.flatMap((row, unit) =>
      row.map(({ events }, c) => {
        const means = product(weighted[unit][c], baseline);
        const [observed, expected] = [sum(events), sum(means)];
        const shapes = block.basis.slice(1).map((part) => {
          const centre = dot(means, part) / expected || 0;
          const spread = dot(product(means, part), part) / expected - centre ** 2 || 0;
          return { score: dot(events, part) - observed * centre, information: observed * Math.max(0, spread) };
        });
        return { unit, period: block.periods[c], observed, expected, shapes };
      }),
    );
  });
}

const totalOf = (cells: Residual[], of: (cell: Residual) => number) => sum(cells.map(of));

/** Moves the levels of each unit, and then of each period, to match their events. Half an event keeps them finite. */
function matchLevels(residuals: Residual[], levels: Float64Array[]): void {
  for (const by of ['unit', 'period'] as const) {
    for (const cells of groupBy(residuals, (cell) => cell[by]).values()) {
      const unmoved = totalOf(cells, ({ expected, unit, period }) => expected * Math.exp(-levels[unit][period]));
      const expected = totalOf(cells, (cell) => cell.expected);
      if (!(expected > 0)) continue;
      const ratio =
        (totalOf(cells, ({ observed }) => observed) + 0.5) /
        (expected + (0.5 * expected) / unmoved / Math.max(1, expected / unmoved));
      for (const cell of cells) {
        levels[cell.unit][cell.period] += Math.log(ratio);
        cell.expected *= ratio;
      }
    }
  }
}

/** One damped Newton step for each unit's lasting shape. */
function matchShapes(residuals: Residual[], effects: Effects): void {
  for (const [unit, cells] of groupBy(residuals, (cell) => cell.unit)) {
    effects.slice(1).forEach((part, d) => {
      const now = part[unit][0];
      const score = totalOf(cells, ({ shapes }) => shapes[d].score) - SHAPE_RIDGE * now;
      const information = totalOf(cells, ({ shapes }) => shapes[d].information) + SHAPE_RIDGE;
      part[unit].fill(now + clamp((0.5 * score) / information, -0.3, 0.3));
    });
  }
}

/** Fits a level for each unit and for each period, with the shapes held. */
export function fitLevels(blocks: Block[], effects: Effects, sweeps = SWEEPS): void {
  for (let sweep = 0; sweep < sweeps; sweep++) matchLevels(residualsOf(blocks, effects), effects[0]);
}

/** A first fit, about which the scores are read. It starts from constant hazards, as units may hardly overlap in time. */
export function firstEffects(blocks: Block[], periods: number): Effects {
  const effects = blocks[0].basis.map(() => blocks[0].cells.map(() => new Float64Array(periods)));
  const constant = blocks.map(({ times, cells }) => {
    const widths = times.map((time, i) => Math.max(time - (times[i - 1] ?? 0), 1e-9 * times[times.length - 1]));
    const all = cells.flat();
    return combine(
      [widths],
      [
        (sum(all.map(({ events }) => sum(events))) + 0.5) /
          (sum(all.map(({ exposure }) => dot(exposure, widths))) || 1),
      ],
    );
  });
  matchLevels(residualsOf(blocks, effects, constant), effects[0]);
  fitLevels(blocks, effects);
  return effects;
}

/** The same with a lasting shape for each unit. */
export function withOwnShapes(blocks: Block[], given: Effects): Effects {
  const effects = given.map((part) => part.map((unit) => unit.slice()));
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const residuals = residualsOf(blocks, effects);
    matchShapes(residuals, effects);
    fitLevels(blocks, effects, 1);
  }
  return effects;
}

function emptyScores([levels]: Effects): Scores {
  return levels.map(({ length }) => ({
    score: new Float64Array(length),
    noise: new Float64Array(length).fill(Infinity),
  }));
}

/** A part of each cell's shape, by one Newton step from the given effects. The first part is number 1. */
export function shapeScores(blocks: Block[], effects: Effects, part: number): Scores {
  const scores = emptyScores(effects);
  for (const { unit, period, shapes } of residualsOf(blocks, effects)) {
    const { score, information } = shapes[part - 1];
    if (information < 1e-6) continue;
    scores[unit].score[period] = effects[part][unit][period] + score / information;
    scores[unit].noise[period] = 1 / information;
  }
  return scores;
}

/** Each cell's level. It is linear in the cell's count, so it holds for a few events or none, and near the log for many. */
export function levelScores(blocks: Block[], effects: Effects): Scores {
  const scores = emptyScores(effects);
  for (const { unit, period, observed, expected } of residualsOf(blocks, effects)) {
    if (!(expected > 1e-9)) continue;
    const ratio = (observed + OWN_EVENTS) / (expected + OWN_EVENTS);
    const about = expected * ratio;
    scores[unit].score[period] = effects[0][unit][period] + Math.log(ratio) + observed / about - 1;
    scores[unit].noise[period] = 1 / about;
  }
  return scores;
}
