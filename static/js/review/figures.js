// The inspector's pictures of a candidate's surroundings.
import { element, svg } from "../dom.js";

const TABLE_REACH = 3;
const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [168, 104, 32, 5, 89];

export const metres = (depth) => depth.toFixed(Math.abs(depth) < 1000 ? 2 : 1);

function median(values) {
  const sorted = values.filter((value) => value !== null).sort((a, b) => a - b);
  return sorted.length ? (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2 : null;
}

// Coloured by the difference from the seabed around: orange is shoaler, blue deeper.
export function depthTable({ depths, radius }, seabed, tvu) {
  const near = (items) => items.slice(radius - TABLE_REACH, radius + TABLE_REACH + 1);
  const cell = (depth, isCentre) => {
    if (depth === null) return element("td", { "aria-label": "no data" });
    const strength = Math.tanh(Math.abs(seabed - depth) / (2 * tvu));
    const background = `color-mix(in srgb, ${depth < seabed ? "#f59136" : "#5aa7e6"} ${Math.round(100 * strength)}%, #fbfbf9)`;
    return element("td", { class: isCentre && "centre", style: { background } }, metres(depth));
  };
  const rows = near(depths).map((row, i) => element("tr", {}, near(row).map((depth, j) => cell(depth, i === TABLE_REACH && j === TABLE_REACH))));
  return element("table", { class: "around" }, element("caption", {}, "Depths (m), north up. Orange: shoaler. Blue: deeper."), element("tbody", {}, rows));
}

// The runs of neighbouring indexes that have a value.
function stretches(values) {
  const found = [[]];
  values.forEach((value, index) => (value === null ? found.push([]) : found.at(-1).push(index)));
  return found.filter((stretch) => stretch.length);
}

function profile(depths, [from, to], [shoal, deep], spacing, tvu) {
  const middle = depths.length >> 1;
  const x = (index) => LEFT + 3 + (index * (WIDTH - LEFT - 7)) / (depths.length - 1);
  const y = (depth) => TOP + ((depth - shoal) / (deep - shoal)) * (BOTTOM - TOP);
  // A running median that leaves the candidate out, so that the band does not follow a spike.
  const others = depths.with(middle, null);
  const seabed = depths.map((depth, index) => (depth === null ? null : median(others.slice(Math.max(index - 2, 0), index + 3))));
  const side = (stretch, offset) => stretch.map((index) => `${x(index)},${y(seabed[index] + offset)}`);
  const label = (text, atX, atY, anchor) => svg("text", { x: atX, y: atY, "text-anchor": anchor }, text);
  const length = (depths.length - 1) * spacing;
  return svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Profile from ${from} to ${to}` },
    svg("rect", { class: "frame", x: LEFT, y: TOP, width: WIDTH - LEFT - 1, height: BOTTOM - TOP }),
    stretches(seabed).map((stretch) => svg("polygon", { class: "band", points: [...side(stretch, -tvu), ...side(stretch, tvu).reverse()].join(" ") })),
    stretches(depths).map((stretch) => svg("polyline", { class: "bed", points: [stretch[0], ...stretch].map((index) => `${x(index)},${y(depths[index])}`).join(" ") })),
    svg("circle", { class: "node", cx: x(middle), cy: y(depths[middle]), r: 3.5 }),
    label(shoal.toFixed(deep < 1000 ? 1 : 0), LEFT - 3, TOP + 7, "end"),
    label(deep.toFixed(deep < 1000 ? 1 : 0), LEFT - 3, BOTTOM, "end"),
    label(from, LEFT, HEIGHT - 3, "start"),
    label(`${Number(length.toPrecision(3))} m`, x(middle), HEIGHT - 3, "middle"),
    label(to, WIDTH - 1, HEIGHT - 3, "end"));
}

export function profiles({ depths, radius, spacing_m: [across, down] }, tvu) {
  const [row, column] = [depths[radius], depths.map((values) => values[radius])];
  const present = [...row, ...column].filter((depth) => depth !== null);
  const range = [Math.min(...present) - 1.2 * tvu, Math.max(...present) + 1.2 * tvu];
  return element("div", { class: "profiles" },
    element("small", {}, `Profiles, with a band of ± ${tvu.toFixed(2)} m (the allowed TVU).`),
    profile(column, ["north", "south"], range, down, tvu),
    profile(row, ["west", "east"], range, across, tvu));
}
