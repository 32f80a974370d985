// The page of a difference: change in diverging colours, a swipe between the grids, any cell's values.
import { get } from "../api.js";
import { announce, byId, element, pageData } from "../dom.js";
import { boundsOf, mapBox, position, tiles } from "../map/base.js";
import { deskMap } from "../map/desk.js";
import { depthLegend, rampLegend } from "../map/legend.js";
import { Swipe } from "../map/swipe.js";
import { metres, signed } from "./words.js";

const settings = pageData("map-settings");
const { run, colours, depthRange, fractionRange, figures, listed } = pageData("difference");
const { map, legend: legends } = deskMap(settings);
const legend = legends.appendChild(element("div"));
const names = mapBox(map, "topright");
const layer = (key, options) =>
  tiles(`runs/${run}/difference/${key}/{z}/{x}/{y}.png`, settings.datasets, { className: `layer-${key}`, zIndex: 2, ...options });

const swipe = new Swipe(map, "Where the earlier grid gives way to the later");
const [earlier, later] = ["earlier", "later"].map((key) => layer(key));

function diverging(title, reach, ...notes) {
  const [heading, ramp] = rampLegend(title, colours, [-reach, reach]);
  const ends = [`−${reach} cut`, "0", `fill +${reach}`].map((words) => element("span", {}, words));
  return [heading, ramp, element("div", { class: "ends" }, ends), ...notes.map((note) => element("div", {}, note))];
}

const relief = layer("relief", { zIndex: 1, opacity: 0.7 });
const hidden = figures.threshold == null ? "Grey: within its LoD" : `Grey: within ±${metres(figures.threshold)}`;
const views = {
  detected: { layers: [relief, layer("detected")], key: () => diverging("Change (m)", figures.usual_range, figures.k ? hidden : "") },
  difference: { layers: [relief, layer("difference")], key: () => diverging("Change (m)", figures.usual_range) },
  swipe: { layers: [earlier, later], key: () => (depthRange ? depthLegend(settings.colours, depthRange) : []) },
  fraction: {
    layers: [relief, layer("fraction"), layer("junction", { zIndex: 3 })],
    key: () => diverging("Of the allowed difference", fractionRange, "Outlined: over the limit"),
  },
};

function show() {
  const name = byId("views").querySelector(":checked").value;
  for (const view of Object.values(views)) view.layers.filter((one) => !views[name].layers.includes(one)).forEach((one) => one.remove());
  views[name].layers.forEach((one) => one.addTo(map));
  legend.replaceChildren(...views[name].key());
  names.replaceChildren(...(name === "swipe" ? [`◀ Before: ${figures.earlier}`, element("br"), `▶ After: ${figures.later}`] : [figures.later, element("br"), `minus ${figures.earlier}`]));
  map.closePopup();
  swipe.show(...(name === "swipe" ? [[earlier], [later]] : []));
}

async function describe(latlng) {
  const cell = await get(`runs/${run}/difference/?at=${latlng.lng},${latlng.lat}`);
  const rows = [
    ["Height before", metres(cell.earlier)],
    ["Height after", metres(cell.later)],
    figures.bias_removed != null && ["Bias removed", `${signed(figures.bias_removed)} m`],
    ["Change", cell.dh == null ? "no value" : `${signed(cell.dh)} m`],
    cell.dh != null && figures.k && ["Counted", cell.counted ? "yes: above the LoD" : "no"],
    cell.fraction != null && ["Of the allowed difference", `${signed(cell.fraction, 2)}${Math.abs(cell.fraction) > 1 ? " ✕" : ""}`],
  ].filter(Boolean).map(([name, value]) => element("tr", {}, element("th", {}, name), element("td", {}, value)));
  map.openPopup(element("div", {}, element("small", {}, position(latlng.lng, latlng.lat)), element("table", {}, element("tbody", {}, rows))), latlng);
}
const tell = (latlng) => describe(latlng).catch((error) => announce(error.message));
map.on("click", ({ latlng }) => tell(latlng));
byId("map").addEventListener("keydown", ({ key, target }) => key === "Enter" && target === byId("map") && tell(map.getCenter()));

map.fitBounds(boundsOf(settings.datasets), { animate: false, padding: [16, 16] });
byId("views").addEventListener("change", show);
show();

// Running again must list the grids as this run did, since that may decide which is the earlier.
const offered = byId("role-grids");
offered?.prepend(...listed.flatMap((id) => [...offered.options].filter(({ value }) => value === String(id))));
