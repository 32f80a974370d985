// A small line chart in SVG, sized to its box. A null leaves a gap.
import * as charts from "../charts.js";

// `lines` are {y, ...SVG attributes}; `band` is {low, high}. Returns a function that moves the cursor.
export function plot(box, { title, x, step, lines, band, onPoint }) {
  // The runs of indexes with a value, broken also where masked points are left out.
  const runs = (y, point) => charts.stretches(y, (index) => x[index] - x[index - 1] > 1.5 * step).map((run) => run.map(point));
  const { drawing, scales } = charts.chart({
    label: title, width: box.clientWidth, height: box.clientHeight,
    x: charts.roundAxis(x, { title: "Distance along the transect (m)" }),
    y: charts.roundAxis([...lines.map(({ y }) => y), band?.low ?? [], band?.high ?? []].flat()),
    marks: [
      ...(band ? [charts.band(runs(band.low, (index) => [x[index], band.low[index], band.high[index]]), { fill: "#8fa3b6", "fill-opacity": 0.45 })] : []),
      ...lines.map(({ y, ...style }) => charts.line(runs(y, (index) => [x[index], y[index]]), style)),
      charts.upright(x[0] ?? 0, { stroke: "#1c2733", "stroke-width": 0.8 }),
    ],
  });
  const cursor = drawing.lastChild;
  drawing.addEventListener("pointermove", ({ offsetX }) => {
    const gap = (index) => Math.abs(scales.x(x[index]) - offsetX);
    onPoint(x.reduce((best, _, index) => (gap(index) < gap(best) ? index : best), 0));
  });
  box.replaceChildren(drawing);
  return (index) => ["x1", "x2"].forEach((end) => cursor.setAttribute(end, scales.x(x[index] ?? 0)));
}
