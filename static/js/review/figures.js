// The inspector's pictures of a candidate's surroundings.
import { band, chart, dot, line, rectangle, stretches } from "../charts.js";
import { element } from "../dom.js";
import { depthNumber, depthText, distanceUnit, inUnit, unitSign } from "../units.js";

const TABLE_REACH = 3;

function median(values) {
  const sorted = values.filter((value) => value !== null).sort((a, b) => a - b);
  return sorted.length ? (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 : null;
}

// Coloured by the difference from the seabed around: orange is shoaler, blue deeper.
export function depthTable({ depths, radius }, seabed, tvu) {
  const near = (items) => items.slice(radius - TABLE_REACH, radius + TABLE_REACH + 1);
  // On a slope, every cell would be as strong as can be.
  const scale = Math.max(2 * tvu, ...near(depths).flatMap(near).map((depth) => Math.abs(seabed - (depth ?? seabed)) / 1.5));
  const cell = (depth, isCentre) => {
    if (depth === null) return element("td", { "aria-label": "no data" });
    const strength = Math.tanh(Math.abs(seabed - depth) / scale);
    const background = `color-mix(in srgb, var(--${depth < seabed ? "shoaler" : "deeper"}) ${Math.round(100 * strength)}%, var(--paper))`;
    return element("td", { class: isCentre && "centre", style: { background } }, depthNumber(depth));
  };
  const rows = near(depths).map((row, i) => element("tr", {}, near(row).map((depth, j) => cell(depth, i === TABLE_REACH && j === TABLE_REACH))));
  return element("table", { class: "around" }, element("caption", {}, `Depths (${unitSign()}), north up. Orange: shoaler. Blue: deeper.`), element("tbody", {}, rows));
}

function profile(depths, [from, to], [shoal, deep], spacing, tvu) {
  const middle = depths.length >> 1;
  // A running median that leaves the candidate out, so that the band does not follow a spike.
  const others = depths.with(middle, null);
  const seabed = depths.map((depth, index) => (depth === null ? null : median(others.slice(Math.max(index - 2, 0), index + 3))));
  const length = ((depths.length - 1) * spacing) / distanceUnit().metres;
  const [start, end] = [-0.3, depths.length - 0.7];
  return chart({
    label: `Profile from ${from} to ${to}`, width: 168, height: 104, margin: { left: 32, right: 1, top: 5, bottom: 16 },
    x: { from: start, to: end, ticks: [{ at: start, text: from, anchor: "start" }, { at: middle, text: `${Number(length.toPrecision(3))} ${distanceUnit().sign}` }, { at: end, text: to, anchor: "end" }] },
    y: { from: deep, to: shoal, ticks: [shoal, deep].map((at) => ({ at, text: inUnit(at).toFixed(inUnit(deep) < 1000 ? 1 : 0) })) },
    grounds: [rectangle([start, shoal], [end, deep], { class: "frame" })],
    marks: [
      band(stretches(seabed).map((stretch) => stretch.map((index) => [index, seabed[index] - tvu, seabed[index] + tvu]))),
      line(stretches(depths).map((stretch) => stretch.map((index) => [index, depths[index]])), { class: "bed" }),
      dot([middle, depths[middle]], { class: "node", r: 3.5 }),
    ],
  }).drawing;
}

export function profiles({ depths, radius, spacing_m: [across, down] }, tvu) {
  const [row, column] = [depths[radius], depths.map((values) => values[radius])];
  const present = [...row, ...column].filter((depth) => depth !== null);
  const range = [Math.min(...present) - 1.2 * tvu, Math.max(...present) + 1.2 * tvu];
  return element("div", { class: "profiles" },
    element("small", {}, `Profiles, with a band of ± ${depthText(tvu)} (the allowed TVU).`),
    profile(column, ["north", "south"], range, down, tvu),
    profile(row, ["west", "east"], range, across, tvu));
}
