// One pixel: its score, a chart of each index through time, and the numbers.
import { element, svg } from "../dom.js";
import { position } from "../map/base.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [300, 108, 48, 291, 9, 88];

export const shortNumber = (value, digits = 4) => String(Number(value.toPrecision(digits)));

const datesWithData = (history) => history.filter(({ role, values }) => role === "history" && values[0] !== null).length;

export function describePixel(pixel) {
  const { score, lon, lat, history } = pixel;
  const hasData = history.at(-1).values[0] !== null;
  const why = hasData ? `Earlier dates with data: ${datesWithData(history)} of ${history.length - 1}` : "The candidate has no data here.";
  return [
    element("div", {},
      element("span", { class: "score" }, score === null ? "Not scored" : `Score ${score.toFixed(3)}`),
      element("small", {}, why),
      element("small", {}, position(lon, lat))),
    throughTime(pixel),
  ];
}

export function throughTime({ indices, gains, history: compared }) {
  const history = compared.map((one) => ({ ...one, values: one.values.map((value, number) => value && value / gains[number]) }));
  const chartOf = (name, number) => chart(name, history.map((one) => ({ ...one, value: one.values[number] })));
  const key = "● earlier dates, over their range; ◆ the candidate. Depths are in metres; other values are after gain and offset. None is centred.";
  return element("div", { class: "through-time" }, datesWithData(history) > 0 && [...indices.map(chartOf), element("small", {}, key)], table(indices, history));
}

function scale(values, start, end) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return Object.assign((value) => start + (high > low ? (value - low) / (high - low) : 0.5) * (end - start), { low, high });
}

function chart(name, dates) {
  const known = dates.filter(({ value }) => value !== null);
  const across = scale(dates.map(({ date }) => Date.parse(date)), LEFT + 6, RIGHT);
  // Depths grow downwards.
  const up = scale(known.map(({ value }) => value), ...(name === "depth" ? [TOP, BOTTOM] : [BOTTOM, TOP]));
  const points = known.map((one) => ({ ...one, x: across(Date.parse(one.date)), y: up(one.value) }));
  const heights = points.filter(({ role }) => role === "history").map(({ y }) => y);
  const mark = ({ date, role, value, x, y }) =>
    svg(...(role === "candidate" ? ["path", { class: role, d: `M${x} ${y - 7}l7 7-7 7-7-7z` }] : ["circle", { cx: x, cy: y, r: 2.5 }]),
      svg("title", {}, `${date}: ${shortNumber(value)}`));
  return element("figure", { class: "chart" },
    element("figcaption", {}, name),
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${name} by date; the table below has the values` },
      svg("rect", { class: "span", x: LEFT, width: WIDTH - LEFT, y: Math.min(...heights), height: Math.max(...heights) - Math.min(...heights) }),
      [...new Set([up.low, up.high])].flatMap((value) => [
        svg("line", { class: "rule", x1: LEFT, x2: WIDTH, y1: up(value), y2: up(value) }),
        svg("text", { x: LEFT - 4, y: up(value) + 3, "text-anchor": "end" }, shortNumber(value)),
      ]),
      svg("text", { x: LEFT, y: HEIGHT - 3 }, dates[0].date),
      svg("text", { x: WIDTH, y: HEIGHT - 3, "text-anchor": "end" }, dates.at(-1).date),
      svg("polyline", { points: points.map(({ x, y }) => `${x},${y}`).join(" ") }),
      points.map(mark)));
}

function table(indices, history) {
  const row = ({ date, file, role, values }) =>
    element("tr", { class: role },
      element("th", { scope: "row", title: file }, date, role === "candidate" && " ◆"),
      values.map((value) => element("td", { class: "number" }, value === null ? "–" : shortNumber(value, 5))));
  return element("table", {},
    element("thead", {}, element("tr", {}, element("th", {}, "Date"), indices.map((name) => element("th", { class: "number" }, name)))),
    element("tbody", {}, history.toReversed().map(row)));
}
