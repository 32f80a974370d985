// @ts-check
// The page of a soundings run: each line's swath over the grid, and the list of lines.
import { byId, element, isTyping, pageData } from "../dom.js";
import { List } from "../list.js";
import { tiles } from "../map/base.js";
import { seabedMap } from "../map/seabed.js";

/** @typedef {{line: string, state: string, bias: number | null, within_percent: number | null, place: number, swath: L.GeoJSON}} Line */

const SIGNS = /** @type {Record<string, string>} */ ({ pass: "", warning: "⚠ ", fail: "✕ " });

const settings = pageData("map-settings");
const { run, layers } = pageData("findings");
const { features, colours } = pageData("swaths");
const { map, addLayer } = seabedMap(settings);

for (const { key, title, colour } of layers) {
  const swatch = element("span", { class: "swatch", style: { background: colour } });
  addLayer([swatch, title], tiles(`runs/${run}/layers/${key}/{z}/{x}/{y}.png`, settings.datasets, { zIndex: 20 }));
}

/**
 * @param {string} state
 * @param {boolean} isChosen
 */
const styleOf = (state, isChosen) => ({
  color: colours[state],
  weight: isChosen ? 4 : state === "pass" ? 1 : 2.5,
  fillColor: "#fff",
  fillOpacity: isChosen ? 0.35 : 0,
  className: "swath",
});

/** @type {Line[]} */
const lines = features.map((/** @type {any} */ feature, /** @type {number} */ index) => {
  const swath = L.geoJSON(feature, { style: styleOf(feature.properties.state, false) });
  swath.bindTooltip(element("span", {}, `Line ${feature.properties.line}`), { sticky: true });
  swath.on("click", () => choose(lines[index], false));
  return { ...feature.properties, place: index + 1, swath };
});
addLayer("Swaths", L.layerGroup(lines.map(({ swath }) => swath)));

/** @param {Line} line */
function describe({ place, line, state, bias, within_percent: within }) {
  const texts = [
    within === null ? "–" : `${(Math.floor(within * 10) / 10).toFixed(1)}%`,
    bias === null ? "–" : `${bias < -0.005 ? "−" : bias >= 0.005 ? "+" : ""}${Math.abs(bias).toFixed(2)}`,
  ];
  return {
    cells: [SIGNS[state] + place, line, ...texts].map((text) => element("span", { title: text }, element("bdi", {}, text))),
    classes: state,
    label: `Line ${line}: ${state}, ${texts[0]} within, bias ${texts[1]} m`,
  };
}

/** @param {Line} chosen */
function choose(chosen, shouldMove = true) {
  list.select(chosen);
  for (const line of lines) line.swath.setStyle(styleOf(line.state, line === chosen));
  const bounds = chosen.swath.bringToFront().getBounds();
  if (shouldMove && !map.getBounds().contains(bounds)) map.fitBounds(bounds, { animate: false, padding: [40, 40] });
}

const list = new List(byId("lines"), describe, choose);
list.show(lines);

document.addEventListener("keydown", (event) => {
  /** @type {Record<string, number>} */
  const keys = { j: 1, k: -1, ...(event.target === byId("lines") && { arrowdown: 1, arrowup: -1 }) };
  const steps = keys[event.key.toLowerCase()];
  if (!steps || isTyping(event) || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  choose(list.beside(steps));
});
