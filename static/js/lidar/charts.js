// The page's small charts.
import { count, element, svg } from "../dom.js";

const LEFT = 40;

function ticks(low, high, most) {
  const rough = (high - low || 1) / most;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => size >= rough);
  const first = Math.floor(low / step + 1e-9);
  const last = Math.max(Math.ceil(high / step - 1e-9), first + 1);
  return Array.from({ length: last - first + 1 }, (_, index) => Number(((first + index) * step).toPrecision(6)));
}

const scale = (marks, start, end) => (value) => start + ((value - marks[0]) / (marks.at(-1) - marks[0])) * (end - start);
const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, text);

function figure(title, width, height, ...shapes) {
  return element("figure", { class: "chart" }, element("figcaption", {}, title),
    svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title }, ...shapes));
}

// `series` is a list of {name, colour, dashes, points}; `mark` is an x at which to rule a line;
// the y axis goes up to `reach` at least.
export function lineChart(title, series, { width = 340, height = 150, xLabel, mark, fromZero = true, reach = 0 }) {
  const [xs, ys] = [0, 1].map((axis) => series.flatMap(({ points }) => points.map((point) => point[axis])));
  const [across, up] = [ticks(Math.min(...xs), Math.max(...xs), 5), ticks(fromZero ? 0 : Math.min(...ys) - 0.02, Math.max(...ys, reach), 4)];
  const [right, top, bottom] = [width - 10, 20, height - 26];
  const [x, y] = [scale(across, LEFT, right), scale(up, bottom, top)];
  const stroke = ({ colour, dashes }) => ({ stroke: colour, "stroke-dasharray": dashes });
  return figure(title, width, height,
    up.flatMap((tick) => [svg("line", { class: "rule", x1: LEFT, x2: right, y1: y(tick), y2: y(tick) }), label(LEFT - 5, y(tick) + 3, "end", count(tick))]),
    across.map((tick) => label(x(tick), bottom + 12, "middle", count(tick))),
    label((LEFT + right) / 2, height - 2, "middle", xLabel),
    series.flatMap((one, index) => [
      svg("polyline", { ...stroke(one), points: one.points.map(([a, b]) => `${x(a)},${y(b)}`).join(" ") }),
      ...(one.points.length < 20 ? one.points.map(([a, b]) => svg("circle", { cx: x(a), cy: y(b), r: 2.5, fill: one.colour })) : []),
      svg("polyline", { ...stroke(one), points: `${LEFT + 98 * index},8 ${LEFT + 98 * index + 18},8` }),
      label(LEFT + 98 * index + 22, 11, "start", one.name),
    ]),
    mark !== undefined && svg("line", { class: "mark", x1: x(mark), x2: x(mark), y1: top - 3, y2: bottom }));
}

// Heights run down the page, as they do in the water. Counts are on a log scale, or no faint bottom would show.
export function histogram({ from_m, bin_m, counts }) {
  const [width, height, top, bottom] = [316, 128, 6, 112];
  const levels = ticks(from_m, from_m + bin_m * counts.length, 5);
  const decades = Math.max(Math.ceil(Math.log10(Math.max(...counts))), 1);
  const [x, y] = [scale([-0.3, decades], LEFT, width - 14), scale(levels, bottom, top)];
  const powers = Array.from({ length: decades + 1 }, (_, power) => power);
  return figure("Returns by height from the water level (m)", width, height,
    levels.flatMap((level) => [svg("line", { class: "rule", x1: LEFT, x2: width - 14, y1: y(level), y2: y(level) }), label(LEFT - 5, y(level) + 3, "end", String(level))]),
    powers.map((power) => label(x(power), height - 3, "middle", (10 ** power).toLocaleString("en", { notation: "compact" }))),
    counts.map((returns, bin) => returns > 0 && svg("rect", {
      x: LEFT, y: y(from_m + bin_m * (bin + 1)), width: x(Math.log10(returns)) - LEFT, height: y(0) - y(bin_m), fill: "#2f7ab5",
    })));
}
