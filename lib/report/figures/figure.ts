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
<div class="${figure.panels[0].width < WIDTH ? 'tiles' : 'panels'}">${figure.panels.map(({ svg }) => new Markup(svg))}</div>
<figcaption>${figure.caption}</figcaption></figure>${figure.table}
<details><summary>Numbers and files</summary>${figure.numbers}<p class="note">${links}</p></details>`;
}

/** A key's entries in lines of some width, and the height that they take. */
function placeKey(figure: Figure, width: number): { placed: Markup[]; height: number } {
  let x = GAP;
  let y = GAP / 2;
  const placed = keyOf(figure).map(([style, label]) => {
    const length = 50 + 6.6 * label.length;
    if (x > GAP && x + length > width) {
      x = GAP;
      y += GAP;
    }
    const entry = html`<g transform="translate(${x},${y})">${swatch(style)}<text x="32" y="10">${label}</text></g>`;
    x += length;
    return entry;
  });
  return { placed, height: placed.length > 0 ? y + GAP : y };
}

/** The figure as a file of its own: its key above its panels, of which two full ones stand abreast. */
export function figureSvg(figure: Figure): Uint8Array {
  const { panels } = figure;
  const stride = panels[0].width + GAP;
  const columns = Math.min(Math.floor((2 * (WIDTH + GAP)) / stride), panels.length);
  const width = GAP + Math.max(columns * stride, WIDTH + GAP);
  const key = placeKey(figure, width);
  const placed: Markup[] = [];
  let y = key.height;
  for (let from = 0; from < panels.length; from += columns) {
    const row = panels.slice(from, from + columns);
    placed.push(
      ...row.map(({ svg }, i) => html`<g transform="translate(${GAP + i * stride},${y})">${new Markup(svg)}</g>`),
    );
    y += Math.max(...row.map(({ height }) => height));
  }
  const height = y + GAP / 2;
  return Buffer.from(
    html`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="${FONT}" font-size="12" fill="${INK}">
<title>${figure.title}</title><rect width="100%" height="100%" fill="#fff"/>${key.placed}${placed}</svg>
`.text,
  );
}

/** About a dozen rows of a curve, from its first to its last. */
export function someOf<T>(rows: T[]): T[] {
  const stride = Math.ceil((rows.length - 1) / 11);
  return rows.filter((_, i) => i % stride === 0 || i === rows.length - 1);
}
