// @ts-check
// Fetches the tiles of places that the map will soon move to.
import { GridLayer } from "./grid-layer.js";
import { TILE } from "./shading.js";

const AT_ONCE = 2; // a browser has six connections, and what is on the screen must not wait
/** @type {(() => Promise<unknown>)[]} */
let waiting = [];
let running = 0;

async function work() {
  running++;
  for (let next = waiting.shift(); next; next = waiting.shift()) await next().catch(() => null); // it is asked for again when needed
  running--;
}

/**
 * @param {L.TileLayer} layer
 * @param {{x: number, y: number, z: number}} place
 */
function fetchPicture(layer, place) {
  const url = L.Util.template(Reflect.get(layer, "_url"), { ...layer.options, ...place, x: (place.x + 2 ** place.z) % 2 ** place.z });
  return Object.assign(new Image(), { src: url }).decode();
}

/**
 * What was asked for earlier, and has not begun, is dropped.
 * @param {L.Map} map
 * @param {{centre: L.LatLng, zoom: number}[]} views the soonest first
 */
export function fetchAhead(map, views) {
  waiting = [];
  for (const { centre, zoom } of views) {
    const z = Math.round(zoom);
    const [middle, half] = [map.project(centre, z), map.getSize().divideBy(2 * map.getZoomScale(zoom, z)).add([1, 1])];
    const [first, last] = [middle.subtract(half), middle.add(half)].map((corner) => corner.divideBy(TILE).floor());
    map.eachLayer((layer) => {
      const isOurs = layer instanceof GridLayer || (layer instanceof L.TileLayer && layer !== Reflect.get(map, "basemap"));
      if (!isOurs) return;
      const { bounds } = /** @type {{bounds?: L.LatLngBounds}} */ (layer.options);
      for (let y = Math.max(first.y, 0); y <= Math.min(last.y, 2 ** z - 1); y++) {
        for (let x = first.x; x <= last.x; x++) {
          const tile = L.latLngBounds(map.unproject([x * TILE, y * TILE], z), map.unproject([(x + 1) * TILE, (y + 1) * TILE], z));
          if (!bounds || bounds.overlaps(tile)) waiting.push(() => (layer instanceof GridLayer ? layer.fetchTile({ x, y, z }) : fetchPicture(layer, { x, y, z })));
        }
      }
    });
  }
  for (let more = AT_ONCE - running; more > 0; more--) work();
}
