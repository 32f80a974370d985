// The map of one grid: shaded depths, a legend, the cursor's depth, node labels and layer switches.
import { get } from "../api.js";
import { element } from "../dom.js";
import { onPreference } from "../preferences.js";
import { inUnit } from "../units.js";
import { boundsOf, depthLayer, mapBox, near, zoomFor } from "./base.js";
import { CanvasLayer } from "./canvas.js";
import { deskMap } from "./desk.js";

export { depthLegend, rampLegend } from "./legend.js";

const LABEL_PIXELS = 34; // a cell must be this wide to hold its depth

export function seabedMap(settings, options) {
  const desk = deskMap(settings, options);
  const { map, legend } = desk;
  const switches = mapBox(map, "topright", "details");
  switches.append(element("summary", {}, "Layers"));
  const addSwitch = (label, onchange, checked = true) =>
    switches.append(element("label", {}, element("input", { type: "checkbox", checked, onchange: ({ target }) => onchange(target.checked) }), label));
  const addLayer = (label, layer, checked = true) => {
    if (checked) layer.addTo(map);
    addSwitch(label, (on) => (on ? layer.addTo(map) : layer.remove()), checked);
  };
  const bounds = settings.datasets.length ? boundsOf(settings.datasets) : null;
  const overview = () => bounds && map.fitBounds(bounds, { animate: false, padding: [16, 16] });
  overview();

  const dataset = settings.datasets.find((one) => one.depthRange);
  if (dataset) {
    const grid = depthLayer(dataset, { companions: settings.datasets.filter(({ layers }) => layers.length && !layers.includes("depth")) });
    addLayer("Grid", grid);
    const opacity = element("input", { type: "range", min: 0.1, max: 1, step: 0.05, value: 1, oninput: () => grid.setOpacity(opacity.value) });
    switches.append(element("label", {}, "Opacity", opacity));
    addLayer("Node depths (close in)", nodeLabels(map, dataset));
  }
  const outlines = settings.datasets.filter((one) => one !== dataset).map(({ footprint }) =>
    L.polygon(footprint.map(([lon, lat]) => [lat, lon]), { color: "#12263a", weight: 1, fill: false, interactive: false }));
  if (outlines.length) addLayer("Footprints", L.layerGroup(outlines));
  if (map.basemap) addLayer("Basemap", map.basemap);
  return { map, desk, dataset, bounds, overview, addLayer, switches, legend };
}

function nodeLabels(map, dataset) {
  let nodes = [];
  let asked = 0;
  const isClose = () => map.getZoom() >= zoomFor(dataset.cell, LABEL_PIXELS, map.getCenter().lat);
  const layer = new CanvasLayer("labels", (context) => {
    if (!isClose()) return;
    const { lng } = map.getCenter();
    Object.assign(context, { font: "10.5px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    Object.assign(context, { fillStyle: "#0c1620", strokeStyle: "#ffffffc0", lineWidth: 3 });
    for (const [lon, lat, metres] of nodes) {
      const depth = inUnit(metres);
      const { x, y } = map.latLngToContainerPoint([lat, near(lon, lng)]);
      const text = depth.toFixed(Math.abs(depth) < 100 ? 2 : Math.abs(depth) < 1000 ? 1 : 0);
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
    }
  });
  onPreference(["unit"], () => layer.redraw());
  map.on("moveend layeradd", async (event) => {
    if (!isClose() || !map.hasLayer(layer) || (event.layer ?? layer) !== layer) return;
    const turn = ++asked;
    const answer = await get(`datasets/${dataset.id}/nodes/?bbox=${map.getBounds().pad(0.05).toBBoxString()}`).catch(() => null);
    if (turn !== asked) return;
    nodes = answer?.nodes ?? [];
    layer.redraw();
  });
  return layer;
}
