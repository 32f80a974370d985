// @ts-check
// The Area page. What is drawn becomes a GeoJSON file of the survey, so runs record its bytes.
import { call, get, send, sleep } from "../api.js";
import { byId, element, pageData } from "../dom.js";
import { required } from "../required.js";
import { showErrors } from "../forms.js";
import { boundsOf, depthLayer, near } from "../map/base.js";
import { deskMap } from "../map/desk.js";

/** @typedef {"area" | "exclusions"} Role */
/** @typedef {{ role: Role, reason: string, corners: { lat: number, lng: number }[] }} Polygon */

const STYLES = {
  area: { color: "#12263a", weight: 3, fillOpacity: 0 },
  exclusions: { color: "#d55e00", weight: 2, fillOpacity: 0.25 },
};
const SAME_SPOT = 4; // pixels: the two clicks of a double-click are one corner
const MOST_GRIDS = 12;

const settings = pageData("map-settings");
const saved = pageData("polygons");
const { map } = deskMap(settings, { doubleClickZoom: false });
const drawn = L.layerGroup().addTo(map);
/** @type {Polygon[]} */
const polygons = [];
/** @type {Polygon | undefined} */
let open;

function showSaved() {
  for (const dataset of settings.datasets.slice(0, MOST_GRIDS)) depthLayer(dataset).addTo(map);
  const bounds = settings.datasets.length ? boundsOf(settings.datasets) : L.latLngBounds([]);
  for (const role of /** @type {Role[]} */ (["area", "exclusions"])) {
    for (const feature of saved[role]) {
      const layer = L.geoJSON(feature, { style: STYLES[role] }).addTo(map);
      if (role === "exclusions") layer.bindTooltip(element("span", {}, feature.properties.reason ?? saved.reason));
      else bounds.extend(layer.getBounds());
    }
  }
  if (bounds.isValid()) map.fitBounds(bounds.pad(0.15), { animate: false });
}

/** @param {Role} role */
const closed = (role) => polygons.filter((one) => one.role === role && one.corners.length > 2);

function redraw() {
  drawn.clearLayers();
  for (const { role, corners } of polygons) {
    L.polygon(corners, { ...STYLES[role], dashArray: "6 5", interactive: false }).addTo(drawn);
    for (const corner of corners) L.circleMarker(corner, { radius: 3, color: STYLES[role].color, fillOpacity: 1, interactive: false }).addTo(drawn);
  }
  required("drawn").textContent = polygons.length ? `Drawn: ${closed("area").length} for the area, ${closed("exclusions").length} to exclude.` : "";
}

function close() {
  if (open && open.corners.length < 3) polygons.pop();
  open = undefined;
  redraw();
}

function undo() {
  open = polygons.at(-1);
  open?.corners.pop();
  if (open?.corners.length) redraw();
  else close();
}

/** @param {Role} role */
function features(role) {
  const fresh = closed(role).map(({ corners, reason }) => {
    const ring = [...corners, corners[0]].map(({ lng, lat }) => [near(lng, near(corners[0].lng, 0)), lat]);
    const properties = role === "area" ? {} : { reason, author: saved.user };
    return { type: "Feature", properties, geometry: { type: "Polygon", coordinates: [ring] } };
  });
  /** @param {{ properties: object }} feature */
  const explained = (feature) => ({ ...feature, properties: { reason: saved.reason, author: saved.author, ...feature.properties } });
  return role === "exclusions" && fresh.length ? [...saved.exclusions.map(explained), ...fresh] : fresh;
}

/**
 * @param {Role} role
 * @returns {Promise<number>} the id of the dataset that holds the drawing
 */
async function upload(role) {
  const body = new FormData();
  body.append("survey", saved.survey);
  body.append("file", new File([JSON.stringify({ type: "FeatureCollection", features: features(role) })], `drawn_${role}.geojson`));
  let dataset = await (await send("datasets/", { method: "POST", body })).json();
  while (dataset.state === "ingesting") dataset = await sleep(200).then(() => get(`datasets/${dataset.id}/`));
  if (dataset.state !== "ready") throw new Error(dataset.message);
  return dataset.id;
}

/** @param {HTMLFormElement} form */
function startDrawing(form) {
  const role = /** @type {HTMLSelectElement} */ (form.elements.namedItem("role"));
  const reason = /** @type {HTMLInputElement} */ (form.elements.namedItem("reason"));

  /** @param {{ lat: number, lng: number }} corner */
  function add(corner) {
    if (!open) polygons.push((open = { role: /** @type {Role} */ (role.value), reason: reason.value.trim(), corners: [] }));
    const last = open.corners.at(-1);
    if (!last || map.project(last).distanceTo(map.project(corner)) > SAME_SPOT) open.corners.push(corner);
    redraw();
  }

  async function save() {
    close();
    if (!polygons.length) throw new Error("Draw a polygon of at least three corners first.");
    if (closed("exclusions").some((one) => !one.reason)) throw new Error("Give the reason before you draw an exclusion.");
    /** @type {Record<string, number>} */
    const changes = {};
    for (const name of new Set(polygons.map((one) => one.role))) changes[name] = await upload(name);
    await call("PATCH", `surveys/${saved.survey}/`, changes);
    location.assign(`/surveys/${saved.survey}/`);
  }

  /** @type {Record<string, () => void>} */
  const keys = { " ": () => add(map.getCenter()), Enter: close, Backspace: undo };
  map.on("click", (/** @type {{ latlng: { lat: number, lng: number } }} */ event) => add(event.latlng)).on("dblclick", close);
  required("map").addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
    if (event.target !== required("map") || !(event.key in keys)) return;
    event.preventDefault();
    keys[event.key]();
  });
  required("close-polygon").addEventListener("click", close);
  required("undo-corner").addEventListener("click", undo);
  role.addEventListener("change", () => {
    close();
    required("reason-field").hidden = role.value === "area";
  });
  reason.addEventListener("input", () => open && (open.reason = reason.value.trim()));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    save().catch((error) => showErrors(form, error)).finally(() => (form.ariaBusy = null));
  });
}

showSaved();
if (byId("drawing")) startDrawing(/** @type {HTMLFormElement} */ (byId("drawing")));
