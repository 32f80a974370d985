// Drawing lines for profiles. They become GeoJSON files of the survey, so the run records their bytes.
import { get, send, sleep } from "../api.js";
import { byId, pageData } from "../dom.js";
import { showErrors } from "../forms.js";
import { boundsOf, depthLayer, mapBox, near } from "../map/base.js";
import { deskMap } from "../map/desk.js";

const ROLES = {
  transects: { words: "transect", style: { color: "#12263a", weight: 3 } },
  shoreline: { words: "shoreline", style: { color: "#d55e00", weight: 4, dashArray: "10 6" } },
  lod_transects: { words: "calibration line", style: { color: "#cc3399", weight: 3, dashArray: "2 6" } },
};
const SAME_SPOT = 4; // pixels: the two clicks of a double-click are one point

const form = byId("run-form");
const settings = pageData("map-settings");
const lines = [];
const saved = {}; // by role, the option that stands for its drawn lines
let open = null;

function startDrawing() {
  const { map } = deskMap(settings, { doubleClickZoom: false });
  mapBox(map, "topright").append(byId("drawing"));
  const drawn = L.layerGroup().addTo(map);
  let ground = null;

  function showGround() {
    const chosen = [...byId("role-grids").selectedOptions].map(({ value }) => Number(value));
    const dataset = settings.datasets.find(({ id }) => chosen.includes(id)) ?? settings.datasets[0];
    if (dataset === ground?.dataset) return;
    ground?.layer.remove();
    ground = { dataset, layer: depthLayer(dataset).addTo(map) };
    const bounds = boundsOf([dataset]);
    if (!lines.length || !map.getBounds().intersects(bounds)) map.fitBounds(bounds, { animate: false, padding: [16, 16] });
  }

  function redraw() {
    drawn.clearLayers();
    for (const { role, points } of lines) {
      L.polyline(points, { ...ROLES[role].style, interactive: false }).addTo(drawn);
      for (const point of points) L.circleMarker(point, { radius: 3, color: ROLES[role].style.color, fillOpacity: 1, interactive: false }).addTo(drawn);
    }
    const counts = Object.entries(ROLES).map(([role, { words }]) => [finished(role).length, words]).filter(([count]) => count);
    byId("drawn").textContent = counts.length ? `Drawn: ${counts.map(([count, words]) => `${count} ${words}${count > 1 ? "s" : ""}`).join(", ")}.` : "";
  }

  function add(point) {
    if (!open) lines.push((open = { role: byId("drawn-role").value, points: [] }));
    const last = open.points.at(-1);
    if (!last || map.project(last).distanceTo(map.project(point)) > SAME_SPOT) open.points.push(point);
    redraw();
  }

  function finish() {
    if (open?.points.length < 2) lines.pop();
    open = null;
    redraw();
  }

  function undo() {
    open = lines.at(-1) ?? null;
    open?.points.pop();
    if (!open?.points.length) finish();
    redraw();
  }

  map.on("click", ({ latlng }) => add(latlng)).on("dblclick", finish);
  byId("map").addEventListener("keydown", (event) => {
    const act = event.target === byId("map") && { " ": () => add(map.getCenter()), Enter: finish, Backspace: undo }[event.key];
    if (!act) return;
    event.preventDefault();
    act();
  });
  byId("finish-line").addEventListener("click", finish);
  byId("undo-point").addEventListener("click", undo);
  byId("drawn-role").addEventListener("change", finish);
  byId("role-grids").addEventListener("change", showGround);
  const grids = byId("role-grids");
  if (!grids.selectedOptions.length) for (const option of grids.options) option.selected = settings.dated.includes(Number(option.value));
  showGround();
}

const finished = (role) => lines.filter((line) => line.role === role && line.points.length > 1);

function geojson(role) {
  const features = finished(role).map(({ points }) => ({
    type: "Feature",
    properties: {},
    geometry: { type: "LineString", coordinates: points.map(({ lng, lat }) => [near(lng, 0), lat]) },
  }));
  return features.length ? JSON.stringify({ type: "FeatureCollection", features }) : undefined;
}

async function save(role) {
  const text = geojson(role);
  saved[role]?.option.remove();
  delete saved[role];
  if (!text) return;
  const body = new FormData();
  body.append("survey", form.elements.survey.value);
  body.append("file", new File([text], `drawn_${role}.geojson`));
  let dataset = await (await send("datasets/", { method: "POST", body })).json();
  while (dataset.state === "ingesting") dataset = await sleep(200).then(() => get(`datasets/${dataset.id}/`));
  if (dataset.state !== "ready") throw new Error(dataset.message);
  saved[role] = { text, option: byId(`role-${role}`).appendChild(new Option(dataset.name, dataset.id, true, true)) };
}

// The form is sent on as usual once every drawn line is in a file.
form.addEventListener("submit", async (event) => {
  const unsaved = Object.keys(ROLES).filter((role) => geojson(role) !== saved[role]?.text);
  if (!unsaved.length) return;
  event.preventDefault();
  event.stopPropagation();
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  byId("drawn").textContent = "Saving the lines…";
  try {
    for (const role of unsaved) await save(role);
    setTimeout(() => form.requestSubmit());
  } catch (error) {
    showErrors(form, error);
  }
  form.ariaBusy = byId("drawn").textContent = null;
});

if (settings.datasets.length) startDrawing();
