// A result's page: its layers over the seabed, its failed areas, and any cell's values and limits.
import { get } from "./api.js";
import { announce, byId, count, element, isTyping, pageData } from "./dom.js";
import { List } from "./list.js";
import { near, position, tiles, zoomFor } from "./map/base.js";
import { MOST_OUTLINES, Outlines } from "./map/outlines.js";
import { seabedMap } from "./map/seabed.js";
import { addSteppedLayers } from "./map/stepped.js";

const settings = pageData("map-settings");
const { run, layers, areas, stepped, groups } = pageData("findings");
const { map, dataset, bounds, addLayer, switches, legend } = seabedMap(settings);
const swatch = ({ colour }) => element("span", { class: "swatch", style: { background: colour } });

layers.forEach((layer, index) => {
  const options = { zIndex: (layer.on_top ? 40 : 20) - index, opacity: 0.85, className: `layer-${layer.key}` };
  addLayer([swatch(layer), layer.title], tiles(`runs/${run}/layers/${layer.key}/{z}/{x}/{y}.png`, settings.datasets, options));
});
addSteppedLayers({ addLayer, legend }, { run, stepped }, settings.datasets, true);
if (groups) {
  const strongest = Array.from({ length: Math.min(groups, MOST_OUTLINES) }, (_, index) => index + 1);
  const title = groups > MOST_OUTLINES ? `The ${MOST_OUTLINES} strongest findings` : "Findings";
  addLayer(title, new Outlines(map, run, () => ({ groups: strongest })).layer);
}
switches.open = layers.length + stepped.length > 0;

async function describeCell({ latlng }) {
  const { rows } = await get(`runs/${run}/cell/?at=${latlng.lng},${latlng.lat}`);
  const head = element("tr", {}, element("td"), ["Value", "Limit"].map((name) => element("th", {}, name)));
  const body = rows.map(({ name, value, limit, failed }) =>
    element("tr", { class: failed && "error" }, element("th", {}, name), element("td", {}, value), element("td", {}, limit, failed && " ✕")));
  const table = rows.length ? element("table", {}, element("thead", {}, head), element("tbody", {}, body)) : element("p", {}, "There is no node here.");
  map.openPopup(element("div", {}, element("small", {}, position(latlng.lng, latlng.lat)), table), latlng);
}
if (dataset) map.on("click", (event) => describeCell(event).catch((error) => announce(error.message)));

if (areas.length) {
  const layerOf = (area) => layers.find(({ key }) => key === area.layer);
  const outline = L.rectangle(bounds, { color: "#12263a", weight: 2, dashArray: "5 4", fill: false, interactive: false });
  const describe = (area) => ({
    cells: [swatch(layerOf(area)), element("span", {}, layerOf(area).title), element("span", {}, `${count(area.area_m2 < 100 ? area.area_m2 : Math.round(area.area_m2))} m²`)],
  });
  const pick = (area) => {
    if (!area) return;
    list.select(area);
    const [west, east] = [area.west, area.east].map((lon) => near(lon, bounds.getCenter().lng));
    outline.setBounds([[area.south, west], [area.north, east]]).addTo(map);
    map.fitBounds(outline.getBounds(), { animate: false, padding: [40, 40], maxZoom: zoomFor(dataset?.cell ?? 1, 16, area.north) });
  };
  const list = new List(byId("areas"), describe, pick);
  list.show(areas);

  const filter = byId("area-filter");
  filter.append(...layers.filter(({ key }) => areas.some((area) => area.layer === key)).map(({ key, title }) => new Option(title, key)));
  filter.addEventListener("change", () => {
    list.show(areas.filter((area) => !filter.value || area.layer === filter.value));
    list.box.focus();
  });
  document.addEventListener("keydown", (event) => {
    const arrows = event.target === list.box && { arrowdown: 1, arrowup: -1 };
    const steps = { j: 1, k: -1, ...arrows }[event.key.toLowerCase()];
    if (!steps || isTyping(event) || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    pick(list.beside(steps));
  });
}
