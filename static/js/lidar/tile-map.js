// The tiles on the map, by decision or by probability.
import { element, pageData } from "../dom.js";
import { createMap, mapBox, near } from "../map/base.js";
import { deskMap } from "../map/desk.js";
import { WORDS, key, lookOf } from "./parts.js";

// Lightness falls all the way, so the order holds without colour vision.
const RAMP = ["#f7fbff", "#d9e8f5", "#b0d2e8", "#74b2d8", "#3f8fc5", "#1a68ae", "#0b3d7f"];
const METRES_A_DEGREE = 111320;

function rings({ places, has_crs }) {
  const first = places.find(([outline, west]) => (has_crs ? outline : west !== null));
  return places.map(([outline, west, south, east, north]) => {
    if (outline) return outline.map(([lon, lat]) => [lat, near(lon, first[0][0][0])]);
    if (has_crs || west === null) return null;
    // With no coordinate system they are laid out on the equator, where the scale bar is true.
    return [[west, south], [east, south], [east, north], [west, north]].map(([x, y]) => [(y - first[2]) / METRES_A_DEGREE, (x - first[1]) / METRES_A_DEGREE]);
  });
}

export class TileMap {
  constructor(page, onPick, onRecolour) {
    this.map = page.has_crs ? deskMap({ basemap: pageData("basemap") }).map : createMap({ basemap: {} });
    this.rings = rings(page);
    const placed = this.rings.filter(Boolean).flat();
    this.fit = () => placed.length && this.map.invalidateSize().fitBounds(placed, { animate: false, paddingTopLeft: [44, 12], paddingBottomRight: [12, 96] });
    this.fit();
    this.shapes = this.rings.map((ring, index) => ring && L.polygon(ring).on("click", () => onPick(index)).addTo(this.map).getElement());
    this.waiting = L.polygon([], { color: "#12263a", weight: 1, fillColor: "#fff", fillOpacity: 1, interactive: false }).addTo(this.map);
    this.chosen = L.polygon([], { color: "#d6138f", weight: 3, fill: false, interactive: false }).addTo(this.map);
    new ResizeObserver(() => this.map.invalidateSize()).observe(this.map.getContainer());
    if (!page.has_crs) mapBox(this.map, "topright").append("No coordinate system: only the layout is true.");

    this.colouring = element("select", { "aria-label": "Colour the tiles by", onchange: onRecolour }, new Option("By decision", "decision"), new Option("By probability", "p"));
    this.ramp = element("div", {}, element("div", { class: "ramp", style: { background: `linear-gradient(to right, ${RAMP})` } }),
      element("div", { class: "ends" }, element("span", {}, "0"), element("span", {}, "chance of seabed"), element("span", {}, "1")));
    this.marks = Object.entries(WORDS).map(([look, words]) => element("span", { "data-mark": look }, key(look), words));
    this.waitingKey = element("span", { hidden: true }, "◇ Process next");
    mapBox(this.map, "bottomright", "div", "legend").append(this.colouring, this.ramp, element("div", { class: "marks" }, this.marks, this.waitingKey));
  }

  paint(tiles, decisions) {
    const byProbability = this.colouring.value === "p";
    this.ramp.hidden = !byProbability;
    for (const mark of this.marks) mark.hidden = byProbability && !["review", "land"].includes(mark.dataset.mark);
    tiles.forEach((tile, index) => {
      const shape = this.shapes[index];
      if (!shape) return;
      const values = { file: tile.file, decision: decisions[index], look: lookOf(tile, decisions[index]) };
      for (const name in values) if (shape.dataset[name] !== values[name]) shape.dataset[name] = values[name];
      shape.style.fill = byProbability && tile.p !== null ? RAMP[Math.min(Math.floor(tile.p * RAMP.length), RAMP.length - 1)] : "";
    });
  }

  outline(indices) {
    const diamond = (ring) => ring.map((corner, at) =>
      [0, 1].map((axis) => (ring[0][axis] + ring[2][axis]) / 4 + (corner[axis] + ring[(at + 1) % 4][axis]) / 4));
    this.waiting.setLatLngs(indices.filter((index) => this.rings[index]).map((index) => [diamond(this.rings[index])]));
    this.waitingKey.hidden = !indices.length;
  }

  select(index) {
    const ring = this.rings[index];
    this.chosen.setLatLngs(ring ?? []);
    if (ring && !this.map.getBounds().contains(ring)) this.map.panTo(L.latLngBounds(ring).getCenter(), { animate: false });
  }
}
