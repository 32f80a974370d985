// @ts-check
// The chart of the depths along a drawn line.
import { chart, line, roundAxis, stretches } from "../charts.js";
import { element, svg } from "../dom.js";
import { depthText, distanceText, distanceUnit, inUnit, unitSign } from "../units.js";

/** @typedef {{name: string, skips_nodes: boolean, distance: number[], depth: (number | null)[], lon: number[], lat: number[]}} Profile */

const HEIGHT = 140;
const STYLES = [["var(--ink)", ""], ["#d55e00", "6 3"], ["#2f8be0", "2 3"], ["#009e73", "9 3 2 3"], ["#cc3399", "1 4"]];

/** @param {number} index */
const styleOf = (index) => ({ stroke: STYLES[index % STYLES.length][0], "stroke-dasharray": STYLES[index % STYLES.length][1] || undefined, "stroke-width": 1.5 });

/** @param {Profile} profile */
function extremes({ depth, skips_nodes: skipsNodes }) {
  const known = depth.filter((value) => value !== null);
  return `shoalest ${depthText(Math.min(...known))}, deepest ${depthText(Math.max(...known))}${skipsNodes ? " (too long a line to meet every node)" : ""}`;
}

/**
 * @param {Profile[]} profiles
 * @param {number} length metres
 * @param {number} width pixels
 * @param {(lon: number, lat: number) => void} onPoint told where on the map the pointer is
 */
export function profileChart(profiles, length, width, onPoint) {
  const { metres, sign } = distanceUnit();
  const along = roundAxis([0, length / metres], { steps: Math.max(Math.floor(width / 90), 2), text: (value) => `${value.toLocaleString("en")} ${sign}` });
  const down = roundAxis(profiles.flatMap(({ depth }) => depth.map((value) => value && inUnit(value))), { steps: 4 });
  const { drawing, scales } = chart({
    label: `Profile: ${extremes(profiles[0])}`, width, height: HEIGHT, margin: { bottom: 18, right: 24 },
    x: { from: 0, to: length / metres, ticks: along.ticks.filter(({ at }) => at <= length / metres) },
    y: { ...down, from: down.to, to: down.from },
    marks: profiles.map(({ distance, depth }, index) =>
      line(stretches(depth).map((stretch) => stretch.map((at) => [distance[at] / metres, inUnit(depth[at] ?? NaN)])), styleOf(index))),
  });
  const { box } = scales;
  const rule = drawing.appendChild(svg("line", { y1: box.top, y2: box.bottom, stroke: "#d6138f", visibility: "hidden" }));
  const stretch = (scales.y(inUnit(1)) - scales.y(0)) / (scales.x(1 / metres) - scales.x(0));
  const reading = element("small", {}, `Depths in ${unitSign()}, vertical exaggeration × ${Number(stretch.toPrecision(2))}`);
  drawing.addEventListener("pointermove", ({ clientX }) => {
    const x = Math.min(Math.max(clientX - drawing.getBoundingClientRect().left, box.left), box.right);
    const wanted = ((x - box.left) / (box.right - box.left)) * length;
    const places = profiles.map(({ distance }) => distance.reduce((best, one, at) => (Math.abs(one - wanted) < Math.abs(distance[best] - wanted) ? at : best), 0));
    const depths = profiles.map(({ depth }, index) => depth[places[index]]).map((depth) => (depth === null ? "no data" : depthText(depth)));
    reading.textContent = `At ${distanceText(wanted)}: ${depths.join("; ")}`;
    for (const [name, value] of Object.entries({ x1: x, x2: x, visibility: "visible" })) rule.setAttribute(name, value);
    onPoint(profiles[0].lon[places[0]], profiles[0].lat[places[0]]);
  });
  const keys = profiles.map((profile, index) =>
    element("small", {}, svg("svg", { width: 20, height: 8, "aria-hidden": "true" }, svg("path", { d: "M0 4h18", ...styleOf(index) })), ` ${profile.name}: ${extremes(profile)}`));
  return element("figure", { class: "chart" }, drawing, reading, keys);
}
