// The Leaflet map that all pages start from.
import { API } from "../api.js";
import { element } from "../dom.js";
import { onPreference, preferences } from "../preferences.js";
import { GridLayer } from "./grid-layer.js";
import { showingProgress } from "./loading.js";

export const MOST_ZOOM = 26;
const EQUATOR = 40075017;

// Leaflet's `redraw` forgets to round a fractional zoom, and asks for tiles that cannot exist.
const clampZoom = L.GridLayer.prototype._clampZoom;
L.GridLayer.include({ _clampZoom(zoom) { return clampZoom.call(this, Math.round(zoom)); } });

export function createMap({ basemap }, options = {}) {
  const map = L.map(options.container ?? "map", { maxZoom: MOST_ZOOM, zoomSnap: 0.25, attributionControl: false, fadeAnimation: false, ...options });
  map.setView([0, 0], 1);
  if (basemap.url) {
    map.basemap = L.tileLayer(basemap.url, { maxNativeZoom: 18, maxZoom: MOST_ZOOM, zIndex: 0, referrerPolicy: "origin" }).addTo(map);
    if (basemap.credit) mapBox(map, "bottomright").append(basemap.credit);
  }
  const scaleBar = L.control.scale({ imperial: false }).addTo(map);
  const followUnit = () => {
    const metric = preferences.unit === "metres";
    Object.assign(scaleBar.options, { metric, imperial: !metric });
    scaleBar.addTo(map);
  };
  followUnit();
  onPreference(["unit"], followUnit);
  return map;
}

// The same meridian, numbered near another: a survey may lie across 180°.
export const near = (lon, other) => lon - 360 * Math.round((lon - other) / 360);

export function boundsOf(datasets) {
  const [start] = datasets[0].footprint[0];
  return L.latLngBounds(datasets.flatMap(({ footprint }) => {
    const turn = near(footprint[0][0], start) - footprint[0][0];
    return footprint.map(([lon, lat]) => [lat, lon + turn]);
  }));
}

function tileOptions(datasets) {
  const bounds = boundsOf(datasets).pad(0.2);
  // Leaflet wraps a tile's longitude before it compares it with the bounds.
  const wraps = bounds.getWest() < -180 || bounds.getEast() > 180;
  return { maxZoom: MOST_ZOOM, bounds: wraps ? undefined : bounds, updateWhenZooming: false };
}

// Leaflet moves each tile in 3D, so that the browser rounds each apart, and seams show at fractional zooms.
function placeFlat({ tile }) {
  const { x, y } = L.DomUtil.getPosition(tile);
  tile.style.transform = `translate(${x}px, ${y}px)`;
}

export const tiles = (path, datasets, options = {}) =>
  showingProgress(L.tileLayer(API + path, { ...tileOptions(datasets), ...options }).on("tileloadstart", placeFlat));

export const depthLayer = (dataset, options = {}) => showingProgress(new GridLayer(dataset, { ...tileOptions([dataset]), ...options }));

export function mapBox(map, position, tag = "div", classes = "") {
  const box = element(tag, { class: `map-box ${classes}` });
  L.DomEvent.disableClickPropagation(box);
  Object.assign(L.control({ position }), { onAdd: () => box }).addTo(map);
  return box;
}

// The zoom at which a length on the ground spans so many pixels.
export const zoomFor = (metres, pixels, lat) => Math.log2((EQUATOR * Math.cos((lat * Math.PI) / 180) * pixels) / (256 * metres));

export function position(lon, lat, places = 6) {
  const east = near(lon, 0);
  return `${Math.abs(lat).toFixed(places)}° ${lat < 0 ? "S" : "N"}, ${Math.abs(east).toFixed(places)}° ${east < 0 ? "W" : "E"}`;
}
