import { fold } from '../../basics/text.js';
import { isBlank, type Row, type Sheet } from './sheet.js';

const UNIT = /^[([]?(in )?((day|week|month|year)s?|[dmy]{2,4}([-/. ][dmy]{2,4}){2})[)\]]?$/;
const OTHER_UNIT = /^(-[-+]*|–|%|[km]?g|[cm]?m|[dm]?l|\p{L}{1,4}\/\p{L}{1,3}\d?|\(.*\)|\[.*\])$/u;
/** A number or a date, as against a legend such as 0/1 or 1=dead. */
const isValue = (cell: string) => /^[+-]?\d/.test(cell) && !/=|^\d ?[/,;] ?\d$/.test(cell);
const TOTAL =
  /^(((grand )?totals?|totale|totaal|sum|summe|gesamt|合計)\b[^a-z]*(n ?= ?\d+\)?)?|合計|\(\d+ rows?(\(s\))?( affected)?\))$/;

/** Whether the row under a header gives its columns' units, or is only dashes. */
export function isUnitsRow({ cells }: Row): boolean {
  const folded = cells.map(fold);
  const hasOnlyUnits = folded.every((cell) => cell === '' || OTHER_UNIT.test(cell));
  return (hasOnlyUnits || folded.some((cell) => UNIT.test(cell))) && !folded.some(isValue);
}

const firstCell = ({ cells }: Row) => fold(cells.find((cell) => cell.trim() !== '') ?? '');

/** Whether a table's last row sums or counts the others. */
export const isTotalsRow = (row: Row) => TOTAL.test(firstCell(row));

/** Leaves out a row of units under the header and a row of totals at the end, and says so. */
export function withoutMargins(sheet: Sheet): Sheet {
  const { rows: all } = sheet;
  async function* rows(used: number[]): AsyncGenerator<Row[]> {
    let isFirst = true;
    let held: Row[] = [];
    for await (const batch of all?.(used) ?? []) {
      const filled = batch.filter((row) => !isBlank(row));
      if (isFirst && filled.length > 0 && isUnitsRow(filled[0])) {
        trimmed.units = filled[0].cells;
        trimmed.notes.push(`line ${filled[0].line} gives units or rules off the header, and is not read as a patient.`);
        filled.shift();
        isFirst = false;
      }
      isFirst &&= filled.length === 0;
      held = held.concat(filled);
      yield held.splice(0, held.length - 2);
    }
    const last = held.at(-1);
    // A unit can be called Total, but then the row before is most likely its too.
    if (last && held.length === 2 && isTotalsRow(last) && firstCell(held[0]) !== firstCell(last)) {
      trimmed.notes.push('its last row gives totals, and is not read as a patient.');
      held.pop();
    }
    yield held;
  }
  const trimmed: Sheet = { ...sheet, rows, notes: [...sheet.notes] };
  return trimmed;
}
