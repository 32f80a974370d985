// The page of profiles: transects on the map, and every date's profile of the chosen one.
import { get } from "../api.js";
import { announce, byId, element, isTyping, pageData, svg } from "../dom.js";
import { near } from "../map/base.js";
import { seabedMap } from "../map/seabed.js";
import { plot } from "./plot.js";
import { metres, signed } from "./words.js";

const PLAIN = { color: "#12263a", weight: 2 };
const CHOSEN = { color: "#d55e00", weight: 5 };
const CALIBRATION = { color: "#cc3399", weight: 3, dashArray: "2 6" };

const { run, step, transects, lod_transects: calibration } = pageData("profiles");
const { map, bounds, addLayer, legend } = seabedMap(pageData("map-settings"), { preferCanvas: transects.length > 500 });
const [transectChoice, periodChoice, pointChoice] = ["transect", "period", "point"].map(byId);
const periodBoxes = [...document.querySelectorAll("[data-period]")];
const hasSites = new Set(transects.map(({ location }) => location)).size > 1;
const nameOf = ({ location, tr_id: id }) => (hasSites ? `${location} ${id}` : String(id));
const placed = ({ lonlat }) => lonlat.map((part) => part.map(([lon, lat]) => L.latLng(lat, near(lon, bounds?.getCenter().lng ?? 0))));
const stroke = (style) => svg("svg", { width: 22, height: 8, "aria-hidden": "true" }, svg("path", { d: "M1,4H21", ...style }));

let profile = null;
let cursors = [];

const lines = transects.map((transect) => L.polyline(placed(transect), { ...PLAIN, interactive: false }));
// A thin line is hard to hit, so an unseen wide one takes the clicks.
const targets = transects.map((transect, number) =>
  L.polyline(placed(transect), { opacity: 0, weight: 12, className: `transect-${number}` })
    .bindTooltip(() => element("span", {}, nameOf(transect)), { sticky: true })
    .on("click", () => choose(number)));
const stable = calibration.map((line) => L.polyline(placed(line), { ...CALIBRATION, interactive: false }));
const marker = L.circleMarker([0, 0], { radius: 5, color: "#12263a", weight: 2, fillColor: "#fff", fillOpacity: 1, interactive: false });
const extent = L.featureGroup([...lines, ...stable]).getBounds();
if (extent.isValid() && bounds?.pad(1).contains(extent)) map.fitBounds(extent, { animate: false, padding: [24, 24] });
addLayer("Transects", L.layerGroup([...lines, ...targets]));
legend.append(element("div", {}, stroke({ stroke: PLAIN.color, "stroke-width": 2 }), " Transect"));
if (stable.length) {
  addLayer("Calibration lines", L.layerGroup(stable));
  legend.append(element("div", {}, stroke({ stroke: CALIBRATION.color, "stroke-width": 3, "stroke-dasharray": "3 3" }), " Calibration line"));
}

async function choose(number) {
  transectChoice.value = number;
  lines.forEach((line, index) => line.setStyle(index === number ? CHOSEN : PLAIN));
  const reach = lines[number].getBounds();
  if (reach.isValid() && !map.getBounds().intersects(reach)) map.panTo(reach.getCenter(), { animate: false });
  const answer = await get(`runs/${run}/transects/${number}/`).catch((error) => void announce(error.message));
  if (Number(transectChoice.value) !== number) return;
  if (!answer) return clear();
  if (answer.location !== profile?.location) {
    const own = periodBoxes.filter(({ dataset }) => dataset.site === answer.location);
    periodChoice.replaceChildren(...own.map(({ dataset }) => new Option(`${Number(dataset.period.slice(3)) + 1}: ${dataset.label}`, dataset.period)));
    periodChoice.selectedIndex = own.length - 1;
  }
  profile = answer;
  pointChoice.max = Math.max(profile.distance.length - 1, 0);
  draw();
}

// Another transect's profile must not stand under this one's name.
function clear() {
  profile = null;
  marker.remove();
  for (const id of ["heights", "changes", "dates", "reading", "transect-volume"]) byId(id).replaceChildren();
}

function styleOf(index, first) {
  if (index === first) return { stroke: "#12263a", "stroke-width": 1.6, "stroke-dasharray": "5 4" };
  if (index === first + 1) return { stroke: "#d55e00", "stroke-width": 2 };
  const age = index / (profile.surveys.length - 1);
  return { stroke: `hsl(${150 + 110 * age} 45% ${62 - 10 * age}%)`, "stroke-width": 1 };
}

function draw() {
  if (!profile) return;
  const first = periodChoice.selectedIndex;
  const { dt, dh, threshold, bias_removed: bias, volumes } = profile.periods[first];
  for (const box of periodBoxes) box.hidden = box.dataset.site !== profile.location || box.dataset.period !== dt;
  const isChosen = (index) => index === first || index === first + 1;
  const around = (values, shift) => threshold != null &&
    Object.fromEntries([["low", -1], ["high", 1]].map(([side, sign]) => [side, values.map((value) => (value == null ? null : value + shift + sign * threshold))]));
  const common = { x: profile.distance, step, onPoint: showPoint };
  const heights = profile.surveys.map(({ date, z }, index) => ({ y: z, "data-date": date, ...styleOf(index, first) }));
  cursors = [
    plot(byId("heights"), {
      ...common,
      title: "Height along the transect on every date",
      lines: [...heights.filter((_, index) => !isChosen(index)), ...heights.filter((_, index) => isChosen(index))],
      band: around(profile.surveys[first].z, bias ?? 0),
    }),
    plot(byId("changes"), {
      ...common,
      title: "Change along the transect",
      lines: [{ y: dh, class: "change", ...styleOf(first + 1, first) }],
      band: around(dh.map(() => 0), 0),
    }),
  ];
  byId("dates").replaceChildren(
    ...profile.surveys.map(({ date }, index) => element("span", { class: isChosen(index) && "chosen" }, stroke(styleOf(index, first)), ` ${date}`)),
    element("span", { class: "chosen" }, threshold == null ? "No LoD" : [stroke({ stroke: "#ccd6de", "stroke-width": 8 }), ` LoD band ± ${metres(threshold)}`]));
  byId("transect-volume").textContent = volumes
    ? `${signed(volumes.tot_vol_change, 2)} m³ per m; mean change ${signed(volumes.norm_net_change)} m`
    : "No point has a height on both dates.";
  showPoint(Number(pointChoice.value));
}

function showPoint(index) {
  pointChoice.value = index;
  cursors.forEach((move) => move(index));
  const distance = profile.distance[index];
  if (distance == null) {
    marker.remove();
    return byId("reading").replaceChildren("The masks leave no point on this transect.");
  }
  const first = periodChoice.selectedIndex;
  const { dh: { [index]: dh }, threshold } = profile.periods[first];
  const [before, after] = profile.surveys.slice(first, first + 2).map(({ z }) => metres(z[index]));
  const verdict = threshold == null ? "" : Math.abs(dh) > threshold ? ", above the LoD" : ", within the LoD";
  byId("reading").replaceChildren(`At ${distance} m: ${before}, then ${after}. `, dh == null ? "" : element("b", {}, `Change ${signed(dh)} m${verdict}`));
  const place = along(placed(transects[transectChoice.value]), distance / profile.length);
  if (place) marker.setLatLng(place).addTo(map);
}

function along(parts, share) {
  const legs = parts.flatMap((part) => part.slice(1).map((end, index) => [part[index], end, end.distanceTo(part[index])]));
  let left = share * legs.reduce((sum, leg) => sum + leg[2], 0);
  for (const [start, end, length] of legs) {
    if (length && left <= length) return ["lat", "lng"].map((axis) => start[axis] + ((end[axis] - start[axis]) * left) / length);
    left -= length;
  }
  return legs.at(-1)?.[1];
}

transects.forEach((transect, number) => transectChoice.append(new Option(nameOf(transect), number)));
transectChoice.addEventListener("change", () => choose(Number(transectChoice.value)));
periodChoice.addEventListener("change", draw);
pointChoice.addEventListener("input", () => profile && showPoint(Number(pointChoice.value)));
new ResizeObserver(draw).observe(byId("heights"));
new ResizeObserver(() => map.invalidateSize()).observe(byId("map"));
document.addEventListener("keydown", (event) => {
  const steps = { j: 1, k: -1 }[event.key.toLowerCase()];
  if (!steps || isTyping(event) || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  choose(Math.max(0, Math.min(Number(transectChoice.value) + steps, transects.length - 1)));
});
choose(Math.floor(transects.length / 2));
