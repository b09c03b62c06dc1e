import { expect, test } from 'vitest';
import { check } from '../support/patients.js';

const item = (id, text) => `<Item naaccrId="${id}">${text}</Item>`;
const tumour = (year) => `<Tumor>${item('start', `${year}0315`)}${item('time', '<![CDATA[100]]>')}</Tumor>`;
// Each invented patient has two tumours, and their own items stand after those.
const patients = ['A &amp; B', 'C', 'D'].map(
  (unit) => `<Patient>${tumour(2010)}${tumour(2012)}${item('unit', unit)}</Patient>\n`,
);
const XML = `<?xml version="1.0"?>\n<NaaccrData xmlns="http://naaccr.org/naaccrxml">${item('event', 1)}\n${patients.join('')}</NaaccrData>`;
const read = (text) =>
  check(
    { 'a.xml': text },
    {
      sources: [{ path: 'a.xml', layout: 'registry' }],
      calendar: { from: 2010 },
      targets: [{ unit: 'A & B', since: 2012 }],
    },
  );

test("each tumour is a row, with its patient's and its file's items", async () => {
  expect(await read(XML)).toMatchObject({ patients: 6, events: 6, longest: 100 });
});

test('a file that is cut anywhere, nests without end or declares an entity is refused', async () => {
  const cuts = Array.from({ length: 12 }, (_, i) => XML.slice(0, XML.length - 1 - 60 * i));
  const declared = XML.replace('<NaaccrData', '<!DOCTYPE a [<!ENTITY e "1">]><NaaccrData').replace('>1<', '>&e;<');
  for (const text of [...cuts, XML.replace('<Patient>', '<a>'.repeat(100)), declared])
    expect((await read(text)).refusal).toContain('damaged');
});
