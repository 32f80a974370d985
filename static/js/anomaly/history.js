// One pixel: its score, a chart of each index through time, and the numbers.
import * as charts from "../charts.js";
import { element } from "../dom.js";
import { position } from "../map/base.js";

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

function chart(name, dates) {
  const known = dates.filter(({ value }) => value !== null);
  const point = ({ date, value }) => [Date.parse(date), value];
  const range = (some) => [Math.min, Math.max].map((pick) => pick(...some.map(({ value }) => value)));
  const [[low, high], earlier] = [range(known), range(known.filter(({ role }) => role === "history"))];
  const [first, last] = [dates[0], dates.at(-1)].map(({ date }, end) => ({ at: Date.parse(date), text: date, anchor: end ? "end" : "start" }));
  const mark = (one) => (one.role === "candidate" ? charts.diamond : charts.dot)(point(one), { class: one.role }, `${one.date}: ${shortNumber(one.value)}`);
  return charts.figure(name, charts.chart({
    label: `${name} by date; the table below has the values`, width: 300, height: 108, margin: { left: 52, right: 9, top: 9, bottom: 20 },
    x: { from: first.at, to: last.at, ticks: [first, last] },
    // Depths grow downwards.
    y: { ...(name === "depth" ? { from: high, to: low } : { from: low, to: high }), ticks: [...new Set([low, high])].map((at) => ({ at, text: shortNumber(at) })) },
    grounds: [charts.rectangle([first.at, earlier[0]], [last.at, earlier[1]], { class: "span" })],
    marks: [charts.line([known.map(point)], { class: "course" }), ...known.map(mark)],
  }).drawing);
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
