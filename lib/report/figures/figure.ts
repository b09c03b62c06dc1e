import { type Content, html, Markup } from '../html.js';
import { FONT, INK, type Panel, STYLES, WIDTH } from './panel.js';

export type KeyEntry = [style: keyof typeof STYLES, label: string];

export interface Figure {
  /** The end of its file's name. */
  name: string;
  title: string;
  caption: Content;
  key?: (KeyEntry | false)[];
  panels: Panel[];
  /** The published tables that hold its numbers. */
  sources: string[];
  /** Some of those numbers. */
  numbers?: Markup;
  /** A table that is always shown. */
  table?: Markup;
}

const GAP = 20;

function swatch(name: KeyEntry[0]): Markup {
  const style = STYLES[name];
  if ('fill' in style)
    return html`<rect width="26" height="12" fill="${style.fill}" fill-opacity="${style.fillOpacity}"/>`;
  const dashes = 'strokeDasharray' in style ? style.strokeDasharray : 'none';
  return html`<path d="M1,6h24" stroke="${style.stroke}" stroke-width="${style.strokeWidth}" stroke-dasharray="${dashes}" stroke-linecap="round"/>`;
}

const keyOf = (figure: Figure) => figure.key?.filter((entry) => entry !== false) ?? [];

export function figureHtml(figure: Figure, file: string): Markup {
  const key = keyOf(figure).map(
    ([style, label]) => html`<li><svg width="26" height="12" aria-hidden="true">${swatch(style)}</svg>${label}</li>`,
  );
  const links = [file, ...figure.sources.map((name) => `${name}.csv`)].map(
    (path, i) => html`${i > 0 && ', '}<a href="${path.split('/').map(encodeURIComponent).join('/')}">${path}</a>`,
  );
  return html`<h3>${figure.title}</h3>
<figure>${key.length > 0 && html`<ul class="key">${key}</ul>`}
<div class="panels">${figure.panels.map(({ svg }) => new Markup(svg))}</div>
<figcaption>${figure.caption}</figcaption></figure>${figure.table}
<details><summary>Numbers and files</summary>${figure.numbers}<p class="note">${links}</p></details>`;
}

/** The figure as a file of its own: its key above its panels, which stand two abreast. */
export function figureSvg(figure: Figure): Uint8Array {
  const { panels } = figure;
  const columns = Math.min(2, panels.length);
  const width = GAP + columns * (WIDTH + GAP);
  let [x, y] = [GAP, GAP / 2];
  const key = keyOf(figure).map(([style, label]) => {
    const length = 50 + 6.6 * label.length;
    if (x > GAP && x + length > width) [x, y] = [GAP, y + GAP];
    x += length;
    return html`<g transform="translate(${x - length},${y})">${swatch(style)}<text x="32" y="10">${label}</text></g>`;
  });
  y += key.length > 0 ? GAP : 0;
  const placed = panels.map(({ svg }, i) => {
    const group = html`<g transform="translate(${GAP + (i % 2) * (WIDTH + GAP)},${y})">${new Markup(svg)}</g>`;
    if (i % 2 === 1 || i === panels.length - 1)
      y += Math.max(...panels.slice(i - (i % 2), i + 1).map(({ height }) => height));
    return group;
  });
  const height = y + GAP / 2;
  return Buffer.from(
    html`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="${FONT}" font-size="12" fill="${INK}">
<title>${figure.title}</title><rect width="100%" height="100%" fill="#fff"/>${key}${placed}</svg>
`.text,
  );
}

/** About a dozen rows of a curve, from its first to its last. */
export function someOf<T>(rows: T[]): T[] {
  const stride = Math.ceil((rows.length - 1) / 11);
  return rows.filter((_, i) => i % stride === 0 || i === rows.length - 1);
}
