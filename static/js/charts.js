// @ts-check
// The one drawer of charts in the browser. A page describes its axes and marks; this lays them out.
import { element, svg } from "./dom.js";

/**
 * @typedef {Record<string, string | number | undefined>} Style SVG attributes
 * @typedef {[number, number]} Point
 * @typedef {{at: number, text: string, anchor?: string}} Tick
 * @typedef {{from: number, to: number, ticks: Tick[], title?: string}} Axis `from` is left, or low
 * @typedef {{x: (value: number) => number, y: (value: number) => number, box: Sides}} Scales
 * @typedef {{left: number, right: number, top: number, bottom: number}} Sides
 * @typedef {(scales: Scales) => Element | Element[]} Mark
 */

const MARGIN = { left: 44, right: 12, top: 8, bottom: 30 };
const LEGEND_STEP = 98;

/**
 * An axis over some values, from one round tick to another.
 * @param {(number | null)[]} values
 * @param {{steps?: number, title?: string, text?: (value: number) => string}} [options]
 * @returns {Axis}
 */
export function roundAxis(values, { steps = 5, title, text = String } = {}) {
  const known = values.filter((value) => value != null);
  const low = known.length ? known.reduce((a, b) => Math.min(a, b)) : 0;
  const high = known.length ? known.reduce((a, b) => Math.max(a, b)) : 1;
  const rough = (high - low || 0.1) / steps;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.floor(low / step + 1e-9);
  const last = Math.max(Math.ceil(high / step - 1e-9), first + 1);
  const ticks = Array.from({ length: last - first + 1 }, (_, index) => {
    const at = Number(((first + index) * step).toPrecision(10));
    return { at, text: text(at) };
  });
  return { from: first * step, to: last * step, ticks, title };
}

/**
 * The runs of neighbouring indexes that have a value.
 * @param {(number | null)[]} values
 * @param {(index: number) => boolean} [breaksBefore] a further reason to start a new run
 */
export function stretches(values, breaksBefore = () => false) {
  /** @type {number[][]} */
  const found = [];
  values.forEach((value, index) => {
    if (value == null) return;
    if (values[index - 1] == null || breaksBefore(index)) found.push([]);
    found[found.length - 1].push(index);
  });
  return found;
}

/** @type {(points: Point[], scales: Scales) => string} */
const trace = (points, { x, y }) => points.map(([a, b]) => `${x(a).toFixed(2)},${y(b).toFixed(2)}`).join(" ");

/**
 * A line in pieces. A piece of one point shows as a dot.
 * @type {(pieces: Point[][], style: Style) => Mark}
 */
export const line = (pieces, style) => (scales) =>
  svg("path", {
    d: pieces.map((points) => `M${trace(points, scales)}h0`).join(""),
    fill: "none",
    "stroke-linecap": "round",
    "stroke-linejoin": "round",
    ...style,
  });

/**
 * The area between two lines, in pieces of [x, low, high].
 * @type {(pieces: [number, number, number][][], style?: Style) => Mark}
 */
export const band = (pieces, style) => (scales) => {
  const outlines = pieces.map((piece) => {
    const lower = trace(piece.map(([x, low]) => [x, low]), scales);
    const upper = trace(piece.toReversed().map(([x, , high]) => [x, high]), scales);
    return `M${lower} ${upper}Z`;
  });
  return svg("path", { class: "band", d: outlines.join(""), ...style });
};

/**
 * A rectangle between two corners.
 * @type {(one: Point, other: Point, style: Style) => Mark}
 */
export const rectangle = ([x0, y0], [x1, y1], style) => ({ x, y }) =>
  svg("rect", {
    x: Math.min(x(x0), x(x1)),
    y: Math.min(y(y0), y(y1)),
    width: Math.abs(x(x1) - x(x0)),
    height: Math.abs(y(y1) - y(y0)),
    ...style,
  });

/** @type {(point: Point, style: Style, tooltip?: string) => Mark} */
export const dot = ([a, b], style, tooltip) => ({ x, y }) =>
  svg("circle", { cx: x(a), cy: y(b), r: 2.5, ...style }, tooltip && svg("title", {}, tooltip));

/** @type {(point: Point, style: Style, tooltip: string) => Mark} */
export const diamond = ([a, b], style, tooltip) => ({ x, y }) =>
  svg("path", { d: `M${x(a)} ${y(b) - 7}l7 7-7 7-7-7z`, ...style }, svg("title", {}, tooltip));

/** @type {(at: number, style: Style) => Mark} */
export const upright = (at, style) => ({ x, box }) =>
  svg("line", { x1: x(at), x2: x(at), y1: box.top, y2: box.bottom, ...style });

/**
 * A row of samples above the plot.
 * @type {(entries: {name: string, style: Style}[], step?: number) => Mark}
 */
export const legend = (entries, step = LEGEND_STEP) => ({ box }) =>
  entries.flatMap(({ name, style }, index) => {
    const left = box.left + step * index;
    return [svg("path", { d: `M${left},8h18`, ...style }), svg("text", { x: left + 22, y: 11 }, name)];
  });

/** @type {(axis: Axis, start: number, end: number) => (value: number) => number} */
const scale = ({ from, to }, start, end) => (value) =>
  start + (to === from ? 0.5 : (value - from) / (to - from)) * (end - start);

/**
 * Draws a chart. `grounds` lie under the rules of the y axis, and `marks` over them.
 * @param {{label: string, width: number, height: number, margin?: Partial<Sides>, x: Axis, y: Axis,
 *   grounds?: Mark[], marks: Mark[]}} description
 * @returns {{drawing: SVGElement, scales: Scales}}
 */
export function chart({ label, width, height, margin, x, y, grounds = [], marks }) {
  const { left, right, top, bottom } = { ...MARGIN, ...margin };
  const box = { left, right: width - right, top, bottom: height - bottom };
  const scales = { x: scale(x, box.left, box.right), y: scale(y, box.bottom, box.top), box };
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    grounds.flatMap((mark) => mark(scales)),
    y.ticks.flatMap(({ at, text }) => [
      svg("line", { class: "rule", x1: box.left, x2: box.right, y1: scales.y(at), y2: scales.y(at) }),
      svg("text", { class: "tick", x: box.left - 4, y: scales.y(at) + 3.5, "text-anchor": "end" }, text),
    ]),
    x.ticks.map(({ at, text, anchor = "middle" }) =>
      svg("text", { x: scales.x(at), y: box.bottom + 13, "text-anchor": anchor }, text)),
    x.title && svg("text", { x: (box.left + box.right) / 2, y: height - 3, "text-anchor": "middle" }, x.title),
    marks.flatMap((mark) => mark(scales)),
  );
  return { drawing, scales };
}

/** @type {(caption: string, drawing: Element) => HTMLElement} */
export const figure = (caption, drawing) =>
  element("figure", { class: "chart" }, element("figcaption", {}, caption), drawing);
