import { createHash } from 'node:crypto';
import * as Plot from '@observablehq/plot';
import { DOMParser } from 'linkedom';
import { number } from '../html.js';

const CLIP_ID = /(?<=id="|url\(#)plot-clip-\d+/g;

export const WIDTH = 420;
export const FONT = 'system-ui, -apple-system, Segoe UI, Roboto, Helvetica, Arial, sans-serif';
export const INK = '#1c2530';
export const SOFT = '#556170';

/** Okabe and Ito's colours, which colour-blind readers can tell apart. Each also has a line style of its own. */
export const STYLES = {
  observed: { stroke: '#d55e00', strokeWidth: 2 },
  synthetic: { stroke: '#0072b2', strokeWidth: 2, strokeDasharray: '6 3' },
  holdout: { stroke: '#00845f', strokeWidth: 2, strokeDasharray: '0.5 3.5' },
  plain: { stroke: INK, strokeWidth: 2 },
  faint: { stroke: '#a3acb6', strokeWidth: 0.8 },
  band: { fill: '#0072b2', fillOpacity: 0.18 },
  wideBand: { fill: '#0072b2', fillOpacity: 0.07 },
};

export interface Panel {
  svg: string;
  width: number;
  height: number;
}

const document = new DOMParser().parseFromString('<svg/>', 'image/svg+xml') as unknown as Document;

export const ticks = (value: number) => (value > 0.9 && value < 1 ? String(Number(value.toFixed(6))) : number(value));
export const zeroLine = { stroke: SOFT, strokeWidth: 1 };

/** The library numbers its clipping paths as a process goes on. Named by their plot, they are the same in every run. */
function withSteadyIds(svg: string): string {
  if (!svg.includes('plot-clip-')) return svg;
  const ids = [...new Set(svg.match(CLIP_ID))];
  const plot = createHash('sha256').update(svg.replace(CLIP_ID, '')).digest('hex').slice(0, 12);
  return svg.replace(CLIP_ID, (id) => `clip-${plot}-${ids.indexOf(id)}`);
}

/** One plot, with its title inside it so that the saved file is complete. */
export function panel(title: string, { marks = [], height = 270, ...options }: Plot.PlotOptions): Panel {
  const marginLeft = options.marginLeft ?? 48;
  const heading = Plot.text([title], {
    frameAnchor: 'top-left',
    dx: -marginLeft + 1,
    dy: -28,
    fontSize: 13,
    fontWeight: 600,
  });
  const svg = Plot.plot({
    document,
    width: WIDTH,
    height,
    marginTop: 32,
    marginRight: 16,
    marginBottom: 42,
    marginLeft,
    className: 'plot',
    ariaLabel: title,
    ...options,
    marks: [...marks, title ? heading : null],
  });
  for (const [name, value] of Object.entries({ role: 'img', color: INK, 'font-size': '12', 'font-family': FONT }))
    svg.setAttribute(name, value);
  // Long decimals are most of a path's size, and no screen shows them.
  for (const path of svg.querySelectorAll('path'))
    path.setAttribute('d', (path.getAttribute('d') ?? '').replace(/(\.\d)\d+/g, '$1'));
  return { svg: withSteadyIds(svg.outerHTML), width: WIDTH, height };
}

export function xAxis(label: string, options: Plot.ScaleOptions = {}): Plot.ScaleOptions {
  return {
    type: 'linear',
    label,
    labelAnchor: 'center',
    labelArrow: 'none',
    labelOffset: 36,
    ticks: 5,
    tickFormat: ticks,
    ...options,
  };
}

export function yAxis(options: Plot.ScaleOptions = {}): Plot.ScaleOptions {
  return { type: 'linear', label: null, grid: true, ticks: 5, tickSize: 0, tickFormat: ticks, ...options };
}

/** From 0 to 1, unless events are so rare that every curve would hug the top. */
export function survivalDomain(values: (number | null)[]): [number, number] {
  const risk = 1 - values.reduce<number>((least, value) => Math.min(least, value ?? 1), 1);
  if (!(risk > 0 && risk < 0.35)) return [0, 1];
  const power = 10 ** Math.floor(Math.log10(risk));
  return [1 - power * ([1, 2, 4, 5].find((multiple) => multiple * power >= risk) ?? 10), 1];
}

/** Roughly, in widths of a Latin letter. East Asian characters take two. */
const widthOf = (text: string) =>
  [...text].reduce(
    (width, character) => width + (character >= '\u2e80' ? 1.9 : /[A-Z\u0400-\u04ffmw]/.test(character) ? 1.2 : 1),
    0,
  );

/** Shortens a name in the middle, as long names often differ only at the end. */
export function clip(text: string, most: number): string {
  const characters = [...text];
  for (let kept = Math.min(characters.length, most); widthOf(text) > most; kept--) {
    const tail = Math.floor(kept / 3);
    const clipped = `${characters.slice(0, kept - tail).join('')}…${characters.slice(characters.length - tail).join('')}`;
    if (widthOf(clipped) <= most) return clipped;
  }
  return text;
}

/** A plot with a named row for each item. Marks place an item by its index. */
export function rowPanel(title: string, names: string[], x: Plot.ScaleOptions, marks: Plot.Markish[]): Panel {
  const labels = names.map((name) => clip(name, 24));
  return panel(title, {
    height: 74 + 21 * Math.max(2, names.length),
    marginLeft: 18 + 7 * Math.max(4, ...labels.map(widthOf)),
    x: { grid: true, nice: true, inset: 6, ...x },
    y: {
      type: 'band',
      domain: names.map((_, i) => i),
      tickFormat: (i: number) => labels[i],
      tickSize: 0,
      label: null,
      padding: 0.3,
    },
    marks,
  });
}

export const byIndex = (_: unknown, index: number) => index;
