// @ts-check
// What lies under the pointer, under a finger's tap, or under the cross that the arrow keys move.
import { count, element } from "../dom.js";
import { depthText } from "../units.js";
import { mapBox, position } from "./base.js";
import { positionText, probe, systemOf } from "./positions.js";
import { preferences } from "../preferences.js";

/** @typedef {import("./grid-layer.js").Dataset} Dataset */

const REST_MILLISECONDS = 50;

/** @param {Record<string, number | null> | null} node */
function nodeWords(node) {
  if (node?.depth == null) return ["No data"];
  const { depth, uncertainty, density } = node;
  return [
    element("b", {}, depth < 0 ? `Height ${depthText(-depth)}` : `Depth ${depthText(depth)}`),
    uncertainty != null && ` · uncertainty ${depthText(uncertainty)}`,
    density != null && ` · ${count(density)} sounding${density === 1 ? "" : "s"}`,
  ];
}

/** @param {import("./positions.js").Position} place */
function placeWords(place) {
  const text = preferences.position_format === "degrees" ? "" : positionText(place);
  return text ? `${text} ${systemOf(place)}` : position(place.lon, place.lat);
}

/**
 * Returns a function that gives the place that is being read, if any.
 * @param {L.Map} map
 * @param {() => Dataset[][]} stacks the map's own grids, and then each that is laid over it
 */
export function addReadout(map, stacks) {
  const box = mapBox(map, "bottomleft", "div", "cursor");
  /** @type {L.LatLng | null} */
  let current = null;
  let timer = 0;

  /** @param {L.LatLng} place */
  async function ask(place) {
    const asked = stacks();
    const answers = await Promise.all(asked.map((grids) => probe(place, grids))).catch(() => null);
    if (place !== current) return;
    box.classList.remove("stale");
    if (!answers) return box.replaceChildren(element("div", { class: "error" }, "The values could not be loaded"), position(place.lng, place.lat));
    const isAmbiguous = asked.flat().filter(({ depthRange }) => depthRange).length > 1;
    const lines = answers.map(({ node, dataset }, index) => {
      const grid = asked[index].find(({ id }) => id === dataset) ?? (asked[index].length === 1 ? asked[index][0] : null);
      return asked[index].length > 0 && element("div", {}, nodeWords(node), isAmbiguous && grid && element("span", { class: "muted" }, ` in ${grid.name}`));
    });
    box.replaceChildren(...lines.filter(Boolean), element("div", {}, placeWords(answers[0])));
  }

  /** @param {L.LatLng | null} place */
  function read(place) {
    current = place;
    clearTimeout(timer);
    if (!place) return box.replaceChildren();
    box.classList.add("stale"); // until the answer comes, what it shows is of another place
    timer = setTimeout(() => ask(place), REST_MILLISECONDS);
  }

  const container = map.getContainer();
  const readCentre = () => read(container.matches(":focus-visible") ? map.getCenter() : null);
  map.on("mousemove", ({ latlng }) => read(latlng)).on("click", ({ latlng }) => read(latlng));
  map.on("mouseout", () => read(null)).on("moveend", readCentre);
  container.addEventListener("focus", readCentre);
  return () => current;
}
