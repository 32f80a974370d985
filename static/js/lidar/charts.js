// The page's small charts.
import { chart, dot, figure, legend, line, rectangle, roundAxis, upright } from "../charts.js";
import { count } from "../dom.js";

// `series` is a list of {name, colour, dashes, points}; `mark` is an x at which to rule a line;
// the y axis goes up to `reach` at least.
export function lineChart(title, series, { width = 340, height = 150, xLabel, mark, fromZero = true, reach = 0 }) {
  const [xs, ys] = [0, 1].map((axis) => series.flatMap(({ points }) => points.map((point) => point[axis])));
  const stroke = ({ colour, dashes }) => ({ stroke: colour, "stroke-dasharray": dashes, "stroke-width": 1.8, "stroke-linecap": "butt" });
  return figure(title, chart({
    label: title, width, height, margin: { left: 40, top: 20, bottom: 27 },
    x: roundAxis(xs, { title: xLabel, text: count }),
    y: roundAxis([fromZero ? 0 : Math.min(...ys) - 0.02, Math.max(...ys, reach)], { steps: 4, text: count }),
    marks: [
      ...series.flatMap((one) => [line([one.points], stroke(one)), ...(one.points.length < 20 ? one.points.map((point) => dot(point, { fill: one.colour })) : [])]),
      legend(series.map((one) => ({ name: one.name, style: stroke(one) })), series.length > 3 ? 54 : undefined),
      ...(mark === undefined ? [] : [upright(mark, { class: "mark" })]),
    ],
  }).drawing);
}

// Heights run down the page, as they do in the water. Counts are on a log scale, or no faint bottom would show.
export function histogram({ from_m, bin_m, counts }) {
  const title = "Returns by height from the water level (m)";
  const decades = Math.max(Math.ceil(Math.log10(Math.max(...counts))), 1);
  const ticks = Array.from({ length: decades + 1 }, (_, at) => ({ at, text: (10 ** at).toLocaleString("en", { notation: "compact" }) }));
  return figure(title, chart({
    label: title, width: 316, height: 128, margin: { left: 40, right: 14, top: 6, bottom: 16 },
    x: { from: -0.3, to: decades, ticks },
    y: roundAxis([from_m, from_m + bin_m * counts.length]),
    marks: counts.flatMap((returns, bin) => (returns > 0 ? [rectangle([-0.3, from_m + bin_m * bin], [Math.log10(returns), from_m + bin_m * (bin + 1)], { fill: "#2f7ab5" })] : [])),
  }).drawing);
}
