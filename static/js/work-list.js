// @ts-check
// The list of surveys: its filters, and the map of its footprints.
import { element } from "./dom.js";

/** @typedef {[number, number][]} Ring  longitudes and latitudes */
/** @typedef {{ name: string, page: string, tone: string, status: string, footprints: Ring[] }} Survey */

/** @type {Record<string, string>} */
const SIGNS = { pass: "✓", fail: "✕", open: "●", busy: "◐", skip: "–" };

const filters = document.forms.namedItem("filters");
filters?.addEventListener("change", ({ target }) => {
  if (target instanceof HTMLSelectElement) filters.requestSubmit();
});

/** @param {{ basemap: object, surveys: Survey[] }} settings */
async function drawFootprints(settings) {
  const [{ near }, { deskMap }] = await Promise.all([import("./map/base.js"), import("./map/desk.js")]);
  const { map } = deskMap(settings, { preferCanvas: true, scrollWheelZoom: false });
  const [start] = settings.surveys[0].footprints[0][0];
  const all = L.featureGroup().addTo(map);
  for (const { name, page, tone, status, footprints } of settings.surveys) {
    const outlines = footprints.map((ring) => {
      const turn = near(ring[0][0], start) - ring[0][0];
      const points = ring.map(([lon, lat]) => L.latLng(lat, lon + turn));
      return L.polygon(points, { color: "#12263a", weight: 1, fillOpacity: 0.08 });
    });
    const group = L.featureGroup(outlines).addTo(all);
    // Among surveys that lie far apart, a footprint is too small to see.
    const pin = element("a", { class: `pin ${tone}`, href: page, "aria-label": `${name}: ${status}` }, SIGNS[tone]);
    const icon = L.divIcon({ html: pin, className: "", iconSize: [22, 22] });
    L.marker(group.getBounds().getCenter(), { icon, keyboard: false }).addTo(group);
    group.bindTooltip(element("span", {}, `${name}: ${status}`), { sticky: true });
    group.on("click", () => location.assign(page));
  }
  map.fitBounds(all.getBounds(), { animate: false, padding: [24, 24] });
}

const settings = document.getElementById("map-settings")?.textContent;
if (settings) drawFootprints(JSON.parse(settings));
