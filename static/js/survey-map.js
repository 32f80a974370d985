// @ts-check
// The Survey page's map: the footprints, which follow the live part.
import { element, pageData } from "./dom.js";
import { boundsOf, depthLayer, mapBox, near } from "./map/base.js";
import { deskMap } from "./map/desk.js";

/** @typedef {import("./map/grid-layer.js").Dataset} Dataset */

const MOST_DRAWN = 12; // beyond this, grids get only an outline

const { map } = deskMap(pageData("map-settings"), { preferCanvas: true });
const drawn = L.layerGroup().addTo(map);
const hint = mapBox(map, "bottomright");
let shown = "";

function drawFootprints() {
  /** @type {{datasets: Dataset[]}} */
  const { datasets } = pageData("map-settings");
  if (shown === (shown = JSON.stringify(datasets))) return;
  drawn.clearLayers();
  hint.textContent = datasets.length ? "" : "Footprints appear here once a file has been read.";
  for (const dataset of datasets.filter((one) => one.depthRange).slice(0, MOST_DRAWN)) depthLayer(dataset).addTo(drawn);
  if (!datasets.length) return;
  const all = boundsOf(datasets);
  map.fitBounds(all, { animate: false, paddingTopLeft: [48, 12], paddingBottomRight: [12, 12] });
  for (const dataset of datasets) {
    outline(dataset, all.getCenter().lng)
      .bindTooltip(element("span", {}, dataset.name), { sticky: true })
      .on("click", () => map.getContainer().querySelector(".map-panel:not([hidden])") || location.assign(`/datasets/${dataset.id}/`))
      .addTo(drawn);
  }
}

/**
 * Among files that lie far apart, a footprint would be too small to see: it gets a ring.
 * @param {Dataset} dataset
 * @param {number} middle the longitude of the map's centre
 */
function outline({ footprint }, middle) {
  const turn = near(footprint[0][0], middle) - footprint[0][0];
  const polygon = L.polygon(footprint.map(([lon, lat]) => [lat, lon + turn]), { color: "#12263a", weight: 1, fillOpacity: 0 });
  const box = polygon.getBounds();
  const pixels = map.project(box.getNorthWest()).distanceTo(map.project(box.getSouthEast()));
  return L.featureGroup([polygon, ...(pixels < 6 ? [L.circleMarker(box.getCenter(), { ...polygon.options, radius: 5, weight: 2 })] : [])]);
}
drawFootprints();
document.addEventListener("htmx:afterSettle", drawFootprints);
