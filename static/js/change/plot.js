// A small line chart in SVG, sized to its box. A null leaves a gap.
import { svg } from "../dom.js";

const MARGIN = { left: 44, right: 12, top: 8, bottom: 32 };

function axis(values, start, end) {
  const known = values.filter((value) => value != null);
  const [low, high] = known.length ? [Math.min, Math.max].map((pick) => known.reduce((a, b) => pick(a, b))) : [0, 1];
  const rough = (high - low || 0.1) / 5;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => size >= rough);
  const first = Math.floor(low / step);
  const steps = Math.max(Math.ceil(high / step) - first, 1);
  const at = (value) => start + ((value / step - first) / steps) * (end - start);
  const ticks = Array.from({ length: steps + 1 }, (_, index) => Number(((first + index) * step).toPrecision(10)));
  return { at, ticks };
}

// The runs of indexes with a value, broken also where masked points are left out.
function runs(x, y, step) {
  const found = [];
  y.forEach((value, index) => {
    if (value == null) return;
    if (y[index - 1] == null || x[index] - x[index - 1] > 1.5 * step) found.push([]);
    found.at(-1).push(index);
  });
  return found;
}

// `lines` are {y, ...SVG attributes}; `band` is {low, high}. Returns a function that moves the cursor.
export function plot(box, { title, x, step, lines, band, onPoint }) {
  const { clientWidth: width, clientHeight: height } = box;
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const across = axis(x, MARGIN.left, right);
  const up = axis([...lines.map(({ y }) => y), band?.low ?? [], band?.high ?? []].flat(), bottom, MARGIN.top);
  const trace = (y, indexes) => indexes.map((index) => `${across.at(x[index]).toFixed(2)},${up.at(y[index]).toFixed(2)}`).join(" ");
  const cursor = svg("line", { y1: MARGIN.top, y2: bottom, stroke: "#1c2733", "stroke-width": 0.8 });
  const nearest = ({ offsetX }) => {
    const gap = (index) => Math.abs(across.at(x[index]) - offsetX);
    onPoint(x.reduce((best, _, index) => (gap(index) < gap(best) ? index : best), 0));
  };
  const outline = (run) => `M${trace(band.low, run)} ${trace(band.high, run.toReversed())}Z`;
  box.replaceChildren(svg("svg", { width, height, role: "img", "aria-label": title, onpointermove: nearest },
    up.ticks.flatMap((tick) => [
      svg("line", { class: "rule", x1: MARGIN.left, x2: right, y1: up.at(tick), y2: up.at(tick), stroke: "#dde3e9" }),
      svg("text", { class: "tick", x: MARGIN.left - 5, y: up.at(tick) + 4, "text-anchor": "end" }, tick)]),
    across.ticks.map((tick) => svg("text", { x: across.at(tick), y: bottom + 14, "text-anchor": "middle" }, tick)),
    svg("text", { x: (MARGIN.left + right) / 2, y: height - 3, "text-anchor": "middle" }, "Distance along the transect (m)"),
    band && svg("path", { class: "band", d: runs(x, band.low, step).map(outline).join(""), fill: "#8fa3b6", "fill-opacity": 0.45 }),
    // The closing h0 gives a lone point a dot.
    lines.map(({ y, ...style }) => svg("path", {
      d: runs(x, y, step).map((run) => `M${trace(y, run)}h0`).join(""), fill: "none", "stroke-linecap": "round", "stroke-linejoin": "round", ...style })),
    cursor));
  return (index) => ["x1", "x2"].forEach((end) => cursor.setAttribute(end, across.at(x[index] ?? 0)));
}
