import { describe, expect, test } from 'vitest';
import {
  CONSORTIUM_STUDY,
  exactUnitOf,
  MONTHS,
  rowsAt,
  shareRound,
  simulateConsortium,
} from '../../bench/accuracy/consortium.js';
import { digestOf } from '../../lib/sharing/chain.js';
import { cellsFrom } from '../../lib/sharing/shared-cells.js';
import { kaplanMeier } from '../../lib/stats/curves/kaplan-meier.js';
import { pool, rowsUpTo } from '../../lib/stats/curves/life-table.js';
import { areaUnder, valuesAt } from '../../lib/stats/curves/step-curve.js';
import { sum } from '../../lib/stats/numerics/vectors.js';
import { studySchema } from '../../schemas/study.js';

// A simulated site's shares over many rounds, against its rows.

const STUDY = studySchema.parse(CONSORTIUM_STUDY);
const patientsOf = (size, seed = 1) => simulateConsortium(seed, size, [1]);
const eventsIn = (cells) => sum(cells.map(({ table }) => sum(table.events.subarray(0, rowsUpTo(table.time, 12)))));
const areaOf = (cells, end = 12) => areaUnder(kaplanMeier(pool(cells.map(({ table }) => table))), end);
const treated = (cells) => cells.filter(({ arm }) => arm === 'treated');
const shareOf = (rows, round, ledger, study = STUDY) => shareRound(study, exactUnitOf(study, rows, round), ledger);

test.each([true, false])('24 rounds only ever add, and end near the rows, with identifiers: %s', (hasIdentifiers) => {
  const patients = patientsOf(200);
  const ledger = [];
  let last;
  for (let round = 1; round <= MONTHS; round++) {
    const unit = exactUnitOf(STUDY, rowsAt(patients, round), round, hasIdentifiers);
    const share = shareRound(STUDY, unit, ledger);
    expect(share).toMatchObject({ sequence: round, round, previous: last ? digestOf(last) : null, withheld: [] });
    for (const { period, events } of last?.cells ?? [])
      expect(share.cells.find((cell) => cell.period === period).events.slice(0, events.length)).toEqual(events);
    expect(share.corrections.slice(0, last?.corrections.length ?? 0)).toEqual(last?.corrections ?? []);
    expect(shareRound(STUDY, unit, ledger)).toEqual(share);
    last = share;
    if (round < MONTHS) continue;
    const { cells } = cellsFrom(share, STUDY);
    expect(Math.abs(areaOf(treated(cells)) - areaOf(treated(unit.cells)))).toBeLessThan(0.08);
    const isOld = ({ period }) => period < 10;
    expect(Math.abs(eventsIn(cells.filter(isOld)) / eventsIn(unit.cells.filter(isOld)) - 1)).toBeLessThan(0.03);
  }
  expect(last.corrections.length).toBeGreaterThan(2);
});

describe('after a first share', () => {
  const rows = rowsAt(patientsOf(300), 40);
  const afterwards = (later, study = STUDY) => {
    const ledger = [];
    return [shareOf(rows, 40, ledger), shareOf(later, 40, ledger, study)];
  };

  test.each([
    ['a third of the deaths are withdrawn', rows.map((row, i) => (i % 3 ? row : { ...row, event: 0, time: 20 }))],
    ['all times are halved', rows.map((row) => ({ ...row, time: row.time / 2 }))],
    [
      'as many survivors again are found',
      [...rows, ...rows.map((row) => ({ ...row, patient: `${row.patient}+`, event: 0, time: 20 }))],
    ],
  ])('the hub follows when %s', (_, later) => {
    const [first, second] = afterwards(later);
    const wanted = areaOf(exactUnitOf(STUDY, later, 40).cells);
    const errorOf = (share) => Math.abs(areaOf(cellsFrom(share, STUDY).cells) - wanted);
    expect(errorOf(second)).toBeLessThan(errorOf(first) / 8);
  });

  test('a shorter horizon withholds nothing', () => {
    const [first, second] = afterwards(rows, { ...STUDY, grid: { horizon: 6 } });
    expect(second.cells.map(({ events }) => events)).toEqual(
      first.cells.map(({ events }) => events.filter(({ from }) => from < 6)),
    );
  });

  test('a subgroup of about half is sent, nearly all of it to the horizon', () => {
    const [, second] = afterwards(
      rows.filter(({ stage }) => stage === 'I'),
      { ...STUDY, name: 'early', where: { stage: 'I' } },
    );
    expect(second.withheld).toEqual([]);
    expect(second.cells.filter(({ events }) => events.at(-1).to >= 12).length).toBeGreaterThan(11);
  });

  test('a higher threshold starts the cells afresh', () => {
    const [, second] = afterwards(rows, { ...STUDY, minCellCount: 25 });
    expect(second.cells.length).toBeGreaterThan(13);
    expect(Math.min(...second.cells.flatMap(({ events }) => events.map(({ count }) => count)))).toBeGreaterThanOrEqual(
      25,
    );
  });
});

test('a cell with too few events within the horizon runs on past it', () => {
  const { cells } = shareOf(rowsAt(patientsOf(28), 60), 60, []);
  expect(cells.length).toBeGreaterThan(12);
  expect(cells.some(({ events }) => events.at(-1).to > 12)).toBe(true);
});

test('a large cell with heaped times keeps its curve', () => {
  const rows = rowsAt(patientsOf(1500), 60).map((row) => ({ ...row, time: 3 * Math.ceil(row.time / 3) }));
  const curveOf = (cells) => valuesAt(kaplanMeier(cells[0].table), Float64Array.of(1.5, 3, 7, 12));
  const [wanted, found] = [exactUnitOf(STUDY, rows, 60), cellsFrom(shareOf(rows, 60, []), STUDY)].map(({ cells }) =>
    curveOf(cells),
  );
  for (const i of wanted.keys()) expect(found[i]).toBeCloseTo(wanted[i], 2);
});
