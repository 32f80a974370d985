// The map of one grid: shaded depths, a legend, the cursor's depth, node labels and layer switches.
import { get } from "../api.js";
import { element } from "../dom.js";
import { boundsOf, createMap, depthLayer, mapBox, near, position, zoomFor } from "./base.js";
import { CanvasLayer } from "./canvas.js";

const LABEL_PIXELS = 34; // a cell must be this wide to hold its depth

export function seabedMap(settings, options) {
  const map = createMap(settings, options);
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
  const legend = mapBox(map, "bottomright", "div", "legend");
  if (dataset) {
    addDepths(map, dataset, addSwitch, switches);
    addLayer("Node depths (close in)", nodeLabels(map, dataset));
    legend.append(...depthLegend(settings.colours, dataset.depthRange));
  }
  const outlines = settings.datasets.filter((one) => one !== dataset).map(({ footprint }) =>
    L.polygon(footprint.map(([lon, lat]) => [lat, lon]), { color: "#12263a", weight: 1, fill: false, interactive: false }));
  if (outlines.length) addLayer("Footprints", L.layerGroup(outlines));
  if (map.basemap) addLayer("Basemap", map.basemap);
  followCursor(map, dataset);
  return { map, dataset, bounds, overview, addLayer, switches, legend };
}

// A beach lies mostly above the datum, where depths would all be negative.
export function depthLegend(colours, [shoal, deep]) {
  return shoal + deep < 0 ? rampLegend("Height (m)", colours.toReversed(), [-deep, -shoal]) : rampLegend("Depth (m)", colours, [shoal, deep]);
}

export function rampLegend(title, colours, [low, high]) {
  const places = high - low < 2 ? 2 : high - low < 20 ? 1 : 0;
  return [
    element("b", {}, title),
    element("div", { class: "ramp", style: { background: `linear-gradient(to right, ${colours})` } }),
    element("div", { class: "ends" }, [low, (low + high) / 2, high].map((value) => element("span", {}, value.toFixed(places)))),
  ];
}

function addDepths(map, dataset, addSwitch, switches) {
  const layer = depthLayer(dataset).addTo(map);
  const on = { colour: true, relief: true };
  const restyle = (part) => (checked) => {
    on[part] = checked;
    layer.options.style = on.colour && on.relief ? "shaded" : on.colour ? "colour" : "relief";
    if (on.colour || on.relief) layer.addTo(map).redraw();
    else layer.remove();
  };
  addSwitch("Depth colours", restyle("colour"));
  addSwitch("Hillshade", restyle("relief"));
  const opacity = element("input", { type: "range", min: 0.1, max: 1, step: 0.05, value: 1, oninput: () => layer.setOpacity(opacity.value) });
  switches.append(element("label", {}, "Opacity", opacity));
}

function nodeLabels(map, dataset) {
  let nodes = [];
  let asked = 0;
  const isClose = () => map.getZoom() >= zoomFor(dataset.cell, LABEL_PIXELS, map.getCenter().lat);
  const layer = new CanvasLayer("labels", (context) => {
    if (!isClose()) return;
    const { lng } = map.getCenter();
    Object.assign(context, { font: "10.5px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    const [shoal, deep] = dataset.depthRange;
    for (const [lon, lat, depth] of nodes) {
      const { x, y } = map.latLngToContainerPoint([lat, near(lon, lng)]);
      const text = depth.toFixed(Math.abs(depth) < 100 ? 2 : Math.abs(depth) < 1000 ? 1 : 0);
      const inks = ["#0c1620", "#ffffff"];
      const [ink, rim] = depth < shoal + 0.3 * (deep - shoal) ? inks : inks.toReversed();
      Object.assign(context, { fillStyle: ink, strokeStyle: `${rim}70`, lineWidth: 3 });
      context.strokeText(text, x, y);
      context.fillText(text, x, y);
    }
  });
  map.on("moveend layeradd", async () => {
    if (!isClose() || !map.hasLayer(layer)) return;
    const turn = ++asked;
    const answer = await get(`datasets/${dataset.id}/nodes/?bbox=${map.getBounds().pad(0.05).toBBoxString()}`).catch(() => null);
    if (turn !== asked) return;
    nodes = answer?.nodes ?? [];
    layer.redraw();
  });
  return layer;
}

function followCursor(map, dataset) {
  const box = mapBox(map, "bottomleft", "div", "cursor");
  let timer;
  map.on("mousemove", ({ latlng: { lng, lat } }) => {
    const place = (box.textContent = position(lng, lat));
    clearTimeout(timer);
    if (!dataset) return;
    timer = setTimeout(async () => {
      const answer = await get(`datasets/${dataset.id}/node/?at=${lng},${lat}`).catch(() => null);
      if (answer?.node?.depth != null && box.textContent === place) box.append(" · ", element("b", {}, `${answer.node.depth.toFixed(2)} m`));
    }, 70);
  });
  map.on("mouseout", () => box.replaceChildren());
}
