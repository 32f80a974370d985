// The anomaly page: scores over the candidate, a threshold, and the history of any pixel.
import { get } from "../api.js";
import { announce, byId, count, element, pageData } from "../dom.js";
import { near, tiles } from "../map/base.js";
import { rampLegend, seabedMap } from "../map/seabed.js";
import { describePixel, shortNumber } from "./history.js";
import { beforeAndAfter } from "./pictures.js";

const settings = pageData("map-settings");
const { run, threshold, counts, colours, greys, indices, best } = pageData("anomaly");
const { map, dataset, bounds, addLayer, switches, legend } = seabedMap(settings);
const layerAt = (path, options) => tiles(`runs/${run}/anomaly/${path}`, settings.datasets, options);

function withLegend(layer, ...parts) {
  const box = element("div", { hidden: true }, ...parts);
  legend.append(box);
  return layer.on("add remove", ({ type }) => (box.hidden = type === "remove"));
}

indices.forEach(({ name, range, gain }, number) => {
  const key = rampLegend(name, greys, range);
  key.at(-1).replaceChildren(...range.map((end) => element("span", {}, shortNumber(end / gain, 3))));
  addLayer(name, withLegend(layerAt(`indices/${number}/{z}/{x}/{y}.png`, { zIndex: 2 + number }), key), !dataset && number === 0);
});

if (counts.length) {
  const slider = byId("threshold");
  slider.value = threshold;
  const scores = layerAt("score/{z}/{x}/{y}.png?threshold={threshold}", { threshold: slider.value, zIndex: 200, className: "scores" });
  const unscored = element("div", {}, element("span", { class: "swatch hatch" }), " Not scored");
  addLayer("Anomaly score", withLegend(scores, rampLegend("Anomaly score", colours, [0, 1]), unscored));
  const describe = () => {
    byId("threshold-shown").value = slider.valueAsNumber.toFixed(2);
    byId("above").textContent = `${count(counts[Math.round(slider.value * (counts.length - 1))])} of ${count(counts[0])} pixels`;
  };
  let timer;
  slider.addEventListener("input", () => {
    describe();
    clearTimeout(timer); // a drag would ask for every tile at every step
    timer = setTimeout(() => {
      scores.options.threshold = slider.value;
      if (map.hasLayer(scores)) scores.remove().addTo(map); // `redraw` fails at a fractional zoom
    }, 120);
  });
  describe();
  byId("use-threshold")?.addEventListener("click", () => (byId("field-threshold").value = slider.value));
}
switches.open = !dataset;

const form = byId("cell");
const ink = { color: "#12263a", weight: 2, fill: false, interactive: false };
const marks = L.layerGroup().addTo(map);
let asked = 0;

async function show(query, { move = false } = {}) {
  const turn = ++asked;
  const answer = await get(`runs/${run}/anomaly/pixel/?${query}`).catch((error) => void announce(error.message));
  if (!answer || turn !== asked) return;
  const { pixel } = answer;
  marks.clearLayers();
  byId("history").replaceChildren(...(pixel ? describePixel(pixel).toSpliced(1, 0, beforeAndAfter(run, pixel)) : [element("p", { class: "empty" }, "That is outside the image.")]));
  if (!pixel) return;
  [form.elements.row.value, form.elements.col.value] = [pixel.row, pixel.col];
  const place = (lon, lat) => [lat, near(lon, bounds.getCenter().lng)];
  const centre = place(pixel.lon, pixel.lat);
  L.polygon(pixel.outline.map((corner) => place(...corner)), ink).addTo(marks);
  for (const style of [{ color: "#ffffff", weight: 5 }, {}]) L.circleMarker(centre, { ...ink, ...style, radius: 11 }).addTo(marks);
  if (move) map.panInside(centre, { padding: [40, 40] });
}

map.getContainer().classList.add("pointing");
map.on("click", ({ latlng }) => show(`at=${near(latlng.lng, 0)},${latlng.lat}`));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  show(`cell=${form.elements.row.value},${form.elements.col.value}`, { move: true });
});
if (best) show(`cell=${best}`);
