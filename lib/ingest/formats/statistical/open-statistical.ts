import type { OpenOptions, Sheet } from '../sheet.js';
import { openDataset } from './dataset.js';
import { readSas7bdat } from './sas7bdat.js';
import { readSpss } from './spss.js';
import { readStata } from './stata.js';
import { readXport } from './xport.js';

const READERS = {
  'SAS data set': readSas7bdat,
  'SAS transport file': readXport,
  'SPSS file': readSpss,
  'Stata file': readStata,
};

export type StatisticalFormat = keyof typeof READERS;

export function openStatistical(path: string, format: StatisticalFormat, options: OpenOptions): Sheet {
  return openDataset(path, options, format, READERS[format]);
}
