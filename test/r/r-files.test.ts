// Files that R itself writes, of invented patients.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { openR } from '../../lib/ingest/formats/r/data-frame.js';
import { Random } from '../../lib/stats/numerics/random.js';
import { folderWith, writeFiles } from '../support/folders.js';
import { check } from '../support/patients.js';

const IN_R = `
i <- 0:47
d <- data.frame(patient = 1:48, unit = factor(c("North", "Süd", "East")[i %% 3 + 1]), start = as.Date("2010-02-03") + 30 * i,
  time = as.difftime(sort(i + 1), units = "weeks"), event = factor(as.numeric(i %% 4 > 0)))
d$note <- as.character(i); d$extra <- as.list(i)
for (kind in c("gzip", "bzip2", "xz")) saveRDS(d, paste0(kind, ".rds"), compress = kind)
saveRDS(d, "plain.rds", compress = FALSE); saveRDS(d, "old.rds", version = 2)
late <- transform(d[1:5], start = as.POSIXct(paste(start, "23:30"), tz = "America/New_York"), event = event == 1)
saveRDS(late, "zoned.rds"); label <- "x"; save(label, d, file = "one.rda", compress = "xz"); save(late, d, file = "two.rda")
saveRDS(list(function() 1), "code.rds")
foreign::write.dta(transform(d[1:5], time = 7 * as.numeric(time), unit = c("North", "South", "East")[i %% 3 + 1]), "seven.dta")`;

const folder = folderWith({ 'write.R': IN_R });
beforeAll(
  () => execFileSync('Rscript', ['write.R'], { cwd: folder, env: { ...process.env, LC_ALL: 'C.UTF-8' } }) && undefined,
);

const STUDY = { calendar: { from: 2010 }, targets: [{ unit: 'North', since: 2012 }] };
const bytesOf = (name) => readFileSync(join(folder, name));
const read = (bytes, source = {}) =>
  check({ data: bytes }, { ...STUDY, sources: [{ path: 'data', layout: 'registry', ...source }] });

test.each(['gzip.rds', 'bzip2.rds', 'xz.rds', 'plain.rds', 'old.rds', 'zoned.rds', 'one.rda', 'seven.dta'])(
  '%s gives every patient, by path and through a query',
  async (name) => {
    // The package foreign writes a date as a bare number of days.
    const source = name.endsWith('.dta') ? { dateFormat: 'stata' } : {};
    const found = await read(bytesOf(name), source);
    expect(found, found.refusal).toMatchObject({ patients: 48, events: 36, longest: 336 });
    const query = { ...source, path: undefined, tables: { t: 'data' }, query: 'SELECT * FROM t' };
    expect((await read(bytesOf(name), query)).cohorts).toEqual(found.cohorts);
  },
);

test('of several data frames one must be named, and code is refused', async () => {
  expect((await read(bytesOf('two.rda'))).refusal).toMatch(/late, d.*sheet: late/s);
  expect(await read(bytesOf('two.rda'), { sheet: 'd' })).toMatchObject({ patients: 48 });
  expect((await read(bytesOf('code.rds'))).refusal).toContain('not data');
});

test.each(['gzip.rds', 'bzip2.rds', 'xz.rds', 'plain.rds'])('%s is refused if it is cut short', async (name) => {
  expect((await read(bytesOf(name).subarray(0, -60))).refusal).toContain('damaged');
});

test('with any bytes changed, a file is read or refused in words', async () => {
  const random = new Random('fuzz');
  const outcomes = new Set();
  for (let round = 0; round < 3000; round++) {
    const bytes = bytesOf('plain.rds');
    for (let k = 0; k <= round % 4; k++)
      bytes[random.index(bytes.length)] = [0, 255, 127, random.index(256)][random.index(4)];
    writeFiles(folder, { 'changed.rds': bytes });
    try {
      const sheet = openR(join(folder, 'changed.rds'), {});
      for await (const batch of sheet.rows([0, 1, 2, 3, 4].slice(0, sheet.header.cells.length)))
        outcomes.add(batch.length <= bytes.length && 'read');
    } catch (error) {
      outcomes.add(error.name === 'InputError' ? 'refused' : error.stack);
    }
  }
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
});
