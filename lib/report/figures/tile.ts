// A small multiple is drawn here and not by the plotting library, which takes longer over its axes than over all else.
import { html } from '../html.js';
import { clip, FONT, INK, type Panel, SOFT, ticks } from './panel.js';

const WIDTH = 156;
const HEIGHT = 122;
const TOP = 24;
const BOTTOM = HEIGHT - 22;
const RIGHT = WIDTH - 4;

export interface Steps {
  style: { stroke: string; strokeDasharray?: string };
  points: [time: number, survival: number][];
}

/** What all of the tiles of a figure share. */
export interface TileScales {
  end: number;
  lowest: number;
}

const rounded = (pixels: number) => Math.round(10 * pixels) / 10;

/** One unit's step curves. Tiles flow in one block, as many abreast as the page has room for. */
export function tile(title: string, curves: Steps[], { end, lowest }: TileScales): Panel {
  const levels = [lowest, (lowest + 1) / 2, 1];
  const left = 7 + 5.6 * Math.max(...levels.map((level) => ticks(level).length));
  const x = (time: number) => rounded(left + ((RIGHT - left) * time) / (end || 1));
  const y = (survival: number) => rounded(BOTTOM - ((BOTTOM - TOP) * (survival - lowest)) / (1 - lowest));
  const grid = levels.map(
    (level) =>
      html`<path d="M${x(0)},${y(level)}H${RIGHT}" stroke="${INK}" stroke-opacity="0.12"/><text x="${x(0) - 4}" y="${y(level) + 3}" text-anchor="end">${ticks(level)}</text>`,
  );
  const paths = curves.map(({ style, points }) => {
    const corners = points.filter(([, level], i) => i === 0 || i === points.length - 1 || level !== points[i - 1][1]);
    const path = corners.map(([time, level], i) => (i === 0 ? `M${x(time)},${y(level)}` : `H${x(time)}V${y(level)}`));
    return html`<path d="${path.join('')}" stroke="${style.stroke}" stroke-dasharray="${style.strokeDasharray ?? 'none'}"/>`;
  });
  const svg = html`<svg width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}" font-family="${FONT}" font-size="10" fill="${SOFT}">
<text x="1" y="13" font-size="11" font-weight="600" fill="${INK}">${clip(title, 21)}</text>${grid}
<text x="${x(0)}" y="${BOTTOM + 13}">0</text><text x="${RIGHT}" y="${BOTTOM + 13}" text-anchor="end">${ticks(end)}</text>
<g fill="none" stroke-width="1.4" stroke-linecap="round" stroke-linejoin="round">${paths}</g></svg>`;
  return { svg: svg.text, width: WIDTH, height: HEIGHT };
}
