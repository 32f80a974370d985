// @ts-check
// Shows which tiles are still loading and which have failed, since a blank would look like a holiday.
import { count, element } from "../dom.js";

/** @typedef {{layer: L.GridLayer, place: L.Coords, state: "loading" | "failed", cover?: L.Layer}} Tile */

// Under the tiles, so that a coarser tile that stands in is not hidden; and over all of them.
const PANES = { loading: "150", failed: "390" };

class Progress {
  /** @type {Map<HTMLElement, Tile>} */
  #tiles = new Map();
  #isDue = false;
  #box = element("div", { class: "map-box tile-status", role: "status" });
  #said = "";

  /** @param {L.Map} map */
  constructor(map) {
    this.map = map;
    for (const [state, zIndex] of Object.entries(PANES)) Object.assign(map.createPane(state).style, { zIndex, pointerEvents: "none" });
    L.DomEvent.disableClickPropagation(this.#box);
    map.getContainer().append(this.#box);
  }

  /**
   * @param {HTMLElement} picture
   * @param {Tile | null} tile null once it has loaded or gone
   */
  set(picture, tile) {
    this.#tiles.get(picture)?.cover?.remove();
    if (tile) this.#tiles.set(picture, tile);
    else this.#tiles.delete(picture);
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    this.#isDue = false;
    const tiles = [...this.#tiles.values()];
    for (const tile of tiles) tile.cover ??= this.#cover(tile).addTo(this.map);
    const failed = tiles.filter(({ state }) => state === "failed");
    this.map.getContainer().dataset.tiles = failed.length < tiles.length ? "loading" : failed.length ? "failed" : "loaded";
    const words = failed.length ? `${count(failed.length)} tile${failed.length === 1 ? "" : "s"} failed to load` : tiles.length ? "Loading…" : "";
    if (words === this.#said) return;
    this.#said = words;
    const retry = () => new Set([...this.#tiles.values()].map(({ layer }) => layer)).forEach((layer) => layer.redraw());
    const parts = failed.length
      ? [element("span", { class: "swatch tile-failed" }), words, element("button", { class: "small", onclick: retry }, "Try again")]
      : [element("span", { class: "swatch tile-loading" }), element("span", { "aria-hidden": "true" }, words)];
    this.#box.classList.toggle("soon", !failed.length);
    this.#box.replaceChildren(...(words ? parts : []));
  }

  /** @param {Tile} tile */
  #cover({ layer, place, state }) {
    const corners = [place, place.add([1, 1])].map((corner) => this.map.unproject(corner.scaleBy(layer.getTileSize()), place.z));
    const cover = element("div", { class: `tile-${state}`, "aria-hidden": "true" }, state === "failed" && element("span", {}, "Not loaded"));
    return L.svgOverlay(cover, L.latLngBounds(corners), { pane: state });
  }
}

/** @type {WeakMap<L.Map, Progress>} */
const progresses = new WeakMap();

/**
 * @template {L.GridLayer} Layer
 * @param {Layer} layer
 */
export function showingProgress(layer) {
  /** @type {(state: Tile["state"] | null) => (event: any) => void} */
  const note = (state) => ({ tile, coords, target: { _map: map } }) => {
    if (!map || (state === "failed" && !tile.isConnected)) return;
    const progress = progresses.get(map) ?? new Progress(map);
    progresses.set(map, progress);
    progress.set(tile, state && { layer, place: coords, state });
  };
  layer.on("tileloadstart", note("loading")).on("tileerror", note("failed")).on("tileload tileunload tileabort", note(null));
  return layer;
}
