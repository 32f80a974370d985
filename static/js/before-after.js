// @ts-check
// Two maps that move together: a grid before, and as it is now.
import { pageData } from "./dom.js";
import { required } from "./required.js";
import { boundsOf, depthLayer, near, tiles, zoomFor } from "./map/base.js";
import { deskMap } from "./map/desk.js";

/** @typedef {{ lon: number, lat: number, before: number }} Place */

const CLOSE_PIXELS = 14; // a cell's width when the maps move in on a candidate
const RING = { radius: 11, color: "#12263a", weight: 2, fill: false, interactive: false };

const { basemap, datasets } = pageData("map-settings");
const comparison = pageData("comparison");
/** @param {number} id */
const datasetOf = (id) => datasets.find((/** @type {{ id: number }} */ one) => one.id === id);
const { map: before } = deskMap({ basemap }, { container: "before", zoomAnimation: false });
const { map: after } = deskMap({ basemap }, { container: "after", zoomAnimation: false, colouredLike: before });
const earlierDepths = L.layerGroup().addTo(before);

/** @param {number} id */
function showBefore(id) {
  const dataset = datasetOf(id);
  earlierDepths.clearLayers();
  if (dataset?.depthRange) depthLayer(dataset).addTo(earlierDepths);
  required("before-title").textContent = `Before: ${dataset?.name ?? ""}`;
}

/** @param {Place} place */
const pointOf = ({ lon, lat }) => L.latLng(lat, near(lon, datasets[0].footprint[0][0]));

/** @param {Place} place */
function moveTo(place) {
  showBefore(place.before);
  before.setView(pointOf(place), Math.round(zoomFor(datasetOf(place.before)?.cell ?? 1, CLOSE_PIXELS, place.lat)), { animate: false });
}

let isFollowing = false;
for (const [leader, follower] of [[before, after], [after, before]]) {
  leader.on("move", () => {
    if (isFollowing) return;
    isFollowing = true;
    follower.setView(leader.getCenter(), leader.getZoom(), { animate: false });
    isFollowing = false;
  });
}

if (datasets.length) {
  const [earlier, revision] = [comparison.before, comparison.after].map(datasetOf);
  if (revision?.depthRange) depthLayer(revision).addTo(after);
  if (comparison.hasLostGround) {
    tiles(`datasets/${comparison.after}/lost-ground/{z}/{x}/{y}.png?reading=${revision?.reading}`, datasets, { opacity: 0.6, zIndex: 5 }).addTo(after);
  }
  for (const place of comparison.places) for (const map of [before, after]) L.circleMarker(pointOf(place), RING).addTo(map);
  showBefore(comparison.before);
  if (comparison.places.length && !comparison.hasLostGround) moveTo(comparison.places[0]);
  else before.fitBounds(boundsOf([earlier ?? datasets[0]]), { animate: false, padding: [16, 16] });
  for (const button of document.querySelectorAll("[data-place]")) {
    button.addEventListener("click", () => {
      moveTo(comparison.places[Number(button.getAttribute("data-place"))]);
      required("before").scrollIntoView({ block: "nearest" });
    });
  }
}
