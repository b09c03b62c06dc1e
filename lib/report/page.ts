import { type Content, html, Markup } from './html.js';

const STYLE = `
:root { color-scheme: light; --ink: #1c2530; --soft: #556170; --rule: #d9dee4; }
* { box-sizing: border-box; }
body { font: 16px/1.55 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif; color: var(--ink); background: #fff;
  max-width: 900px; margin: 0 auto; padding: 28px 18px 64px; overflow-wrap: break-word; }
h1 { font-size: 1.9rem; line-height: 1.2; margin: 0 0 16px; }
h2 { font-size: 1.4rem; margin: 56px 0 12px; padding-top: 16px; border-top: 2px solid var(--ink); }
h3 { font-size: 1.08rem; margin: 36px 0 6px; }
p, ul { margin: 8px 0; }
a { color: #005a8d; }
code { font-size: .85em; overflow-wrap: anywhere; }
.kicker { color: var(--soft); font-size: .8rem; letter-spacing: .08em; text-transform: uppercase; margin: 0 0 4px; }
.answer { background: #f3f6f9; border-radius: 6px; padding: 10px 20px; margin: 16px 0; font-size: .94rem; }
.answer + h3, h2 + h3, h2 + div > h3 { margin-top: 20px; }
nav { margin-top: 24px; }
.doubts { border-left: 4px solid #b26a00; background: #fff8ec; padding: 2px 16px; margin: 16px 0; overflow-wrap: anywhere; }
.answer p:first-child { font-size: 1.15rem; }
.note, figcaption, summary { color: var(--soft); font-size: .9rem; }
.badge { font-size: .82rem; font-weight: 600; padding: 1px 9px; border-radius: 99px; white-space: nowrap; border: 1px solid; }
.pass { color: #075e45; background: #e3f4ee; } .warn { color: #714b00; background: #fdf1d6; } .fail { color: #9a2a00; background: #fce5db; }
figure { margin: 8px 0; } figcaption { margin-top: 10px; }
.panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 340px), 1fr)); gap: 4px 24px; align-items: start; }
.panels svg { width: 100%; max-width: 480px; height: auto; }
.tiles { display: grid; grid-template-columns: repeat(auto-fill, minmax(140px, 1fr)); gap: 6px 18px; }
.tiles svg { width: 100%; height: auto; break-inside: avoid; }
.key { display: flex; flex-wrap: wrap; gap: 2px 20px; padding: 0; margin: 6px 0; list-style: none; font-size: .88rem; }
.key svg { vertical-align: middle; margin-right: 6px; }
summary { cursor: pointer; margin-top: 4px; }
.scroll { overflow-x: auto; margin: 10px 0; }
table { border-collapse: collapse; width: 100%; font-size: .88rem; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: baseline; padding: 5px 14px 5px 0; border-bottom: 1px solid var(--rule); }
td { max-width: 26em; } td:last-child, th:last-child { padding-right: 0; }
th { border-bottom-color: var(--ink); font-weight: 600; vertical-align: bottom; }
.n { text-align: right; } td.n { white-space: nowrap; } .n + :not(.n) { padding-left: 14px; }
.wordy { display: block; min-width: min(24em, 50vw); }
.panels > svg:only-child { grid-column: 1 / -1; max-width: 500px; }
@media screen and (max-width: 600px) {
  h1 { font-size: 1.5rem; }
  .answer { padding: 6px 14px; font-size: .88rem; } .answer p:first-child { font-size: 1rem; }
  .wide, .wide thead, .wide tbody { display: block; font-size: .76rem; }
  .wide tr { display: flex; flex-wrap: wrap; padding: 4px 0; border-bottom: 1px solid var(--rule); }
  .wide th, .wide td { flex: 1 1 0; min-width: 0; max-width: none; padding: 1px 4px 1px 0 !important; border: 0; white-space: normal !important; hyphens: auto; }
  .wide .range { flex-grow: 1.5; }
  .wide tr > :first-child, .wide td:has(.wordy) { flex-basis: 100%; }
  .wide th { font-size: .68rem; font-weight: 400; overflow-wrap: normal; }
  .wide td:first-child { font-weight: 600; }
  .wide:has(.wordy) th:last-child { display: none; }
}
@page { margin: 16mm; }
@media print {
  :root { font-size: 10pt; }
  body { font-size: 1rem; padding: 0; max-width: none; print-color-adjust: exact; }
  details:not([open]), nav { display: none; }
  .panels { grid-template-columns: 1fr 1fr; }
  .panels > svg:only-child { max-width: 360px; }
  .scroll { overflow: visible; }
  h2, h3, .key { break-after: avoid; } figure:not(:has(.tiles)), tr, .answer { break-inside: avoid; }
  a { color: inherit; text-decoration: none; }
}`;

/** A whole page. It has no script, and its policy forbids any request. */
export function page(title: string, kicker: string, body: Content): Uint8Array {
  return Buffer.from(
    html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<header><p class="kicker">${kicker}</p><h1>${title}</h1></header>
<main>${body}</main>
</body>
</html>
`.text,
  );
}
