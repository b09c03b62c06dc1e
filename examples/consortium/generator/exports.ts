import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { tableFromJSON, tableToIPC } from 'apache-arrow';
import iconv from 'iconv-lite';
import { Session } from '../../../lib/ingest/database/session.js';
import { literal } from '../../../lib/ingest/database/sql.js';
import type { Line, Patient } from './patients.js';
import { workbook } from './workbook.js';

type Row = Record<string, string | number | boolean | null>;

const MONTH = 365.25 / 12;
const EXCEL_1970 = 25_569;

const cells = (rows: Row[]) => [Object.keys(rows[0]), ...rows.map(Object.values)];
const delimited = (rows: Row[], separator = ',', end = '\n') =>
  cells(rows)
    .map((row) => row.map((cell) => cell ?? '').join(separator) + end)
    .join('');
const long = (patients: Patient[], row: (patient: Patient, line: Line) => Row) =>
  patients.flatMap((patient) => patient.lines.map((line) => row(patient, line)));
const covariates = ({ age, sex, stage, histology }: Patient) => ({ age, sex, stage, histology });

function standard(patient: Patient, { period, treatment, days, event }: Line): Row {
  return { patient: patient.id, unit: patient.country, period, treatment, time: days, event, ...covariates(patient) };
}

function wide(patient: Patient, date: (day: number) => string | number): Row {
  const [first, second] = patient.lines;
  const last = second ?? first;
  const end = date(last.start + last.days);
  const hasThirdLine = second?.event === 1 && patient.age % 2 === 0;
  return {
    MRN: patient.id,
    Country: patient.country === 'USA' ? 'United States' : patient.country,
    line1_start: date(first.start),
    line2_start: second ? date(second.start) : null,
    line2_regimen: second ? ['CC', 'SA'][second.treatment] : null,
    line3_start: hasThirdLine ? end : null,
    death: last.event === 1 && !hasThirdLine ? end : null,
    last_contact: end,
    ...covariates(patient),
  };
}

const isoDate = (day: number) => new Date(day * 86_400_000).toISOString().slice(0, 10);
const jsonLines = (rows: Row[]) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

async function parquet(rows: Row[], folder: string): Promise<Uint8Array> {
  const source = join(folder, 'rows.tmp');
  const target = join(folder, 'parquet.tmp');
  writeFileSync(source, jsonLines(rows));
  await Session.use([source], (session) =>
    session.run(`COPY (FROM read_ndjson(${literal(source)})) TO ${literal(target)} (FORMAT parquet)`),
  );
  const bytes = readFileSync(target);
  for (const path of [source, target]) rmSync(path);
  return bytes;
}

/** How each institution's system writes its patients. */
export const EXPORTS: Record<
  string,
  (patients: Patient[], folder: string) => string | Uint8Array | Promise<Uint8Array>
> = {
  'usa-east.csv': (patients) =>
    delimited(patients.map((each) => wide(each, (day) => isoDate(day).replace(/(.+)-(.+)-(.+)/, '$2/$3/$1')))),
  'usa-west.csv': (patients) =>
    delimited(
      long(patients, (patient, { period, treatment, days, event }) => ({
        USUBJID: patient.id,
        COUNTRY: 'US',
        APERIOD: period + 1,
        TRTP: ['Chemotherapy', 'Single agent'][treatment],
        AVAL: days,
        CNSR: 1 - event,
        AGE: patient.age,
        SEX: patient.sex,
        STAGE: patient.age % 11 === 0 ? '.' : patient.stage,
        HISTOLOGY: patient.histology,
      })),
    ),
  'usa-south.parquet': (patients, folder) => parquet(long(patients, standard), folder),
  'usa-north.jsonl': (patients) =>
    jsonLines(long(patients, (patient, line) => ({ ...standard(patient, line), event: line.event === 1 }))),
  'australia.xlsx': (patients) =>
    workbook({
      Notes: [['Simulated data']],
      Patients: cells(patients.map((each) => wide(each, (day) => day + EXCEL_1970))),
    }),
  'brazil.csv': (patients) =>
    iconv.encode(
      delimited(
        long(patients, ({ id, age, sex, stage, histology }, { period, days, event }) => ({
          Paciente: id,
          País: 'Brasil',
          Período: ['1ª linha', '2ª linha'][period],
          Esquema: 'QT',
          Meses: (days / MONTH).toFixed(2).replace('.', ','),
          Falha: ['Não', 'Sim'][event],
          Idade: age,
          sex,
          stage,
          histology,
        })),
        ';',
        '\r\n',
      ),
      'windows-1252',
    ),
  'france.xlsx': (patients) => {
    const rows = long(patients, ({ id, age, sex, stage, histology }, { period, days, event }) => ({
      ID: id,
      Line: period + 1,
      Regimen: 'CC',
      TTF: days,
      Status: event ? 'failed' : age % 3 ? 'ongoing' : 'lost',
      'Age at relapse': age,
      sex,
      stage,
      histology,
    }));
    return workbook({ Export: [['Registre des lymphomes T (données simulées)'], [], ...cells(rows)] });
  },
  'india.csv': (patients) =>
    delimited(
      long(patients, (patient, line) => ({ ...standard(patient, line), age: patient.age % 9 ? patient.age : 999 })),
    ),
  'italy.tsv': (patients) =>
    iconv.encode(delimited(long(patients, standard), '\t', '\r\n'), 'utf-16le', { addBOM: true }),
  'japan.arrow': (patients) => tableToIPC(tableFromJSON(long(patients, standard)), 'file'),
  'korea.csv.gz': (patients) => gzipSync(delimited(long(patients, standard))),
  'saudi-arabia.csv': (patients) =>
    `\ufeff${delimited(long(patients, (patient, line) => ({ ...standard(patient, line), event: ['No', 'Yes'][line.event] })))}`,
  'south-africa.csv': (patients) =>
    delimited(
      long(patients, (patient, line) => ({ ...standard(patient, line), time: (line.days / 7).toFixed(2) })),
      '|',
    ),
};
