// @ts-check
// A grid on the map. Its tiles hold values and are coloured here, so a new look needs no request.
import { element } from "../dom.js";
import { fetchCells, slopesOf } from "./cells.js";
import { scaleOf } from "./colour-scale.js";
import { PAINTED, TILE, paintTile } from "./shading.js";

/**
 * @typedef {object} Dataset as `on_map` of reviews/views/base.py gives it
 * @property {number} id
 * @property {string} name
 * @property {number} reading
 * @property {number[][]} footprint
 * @property {number | null} cell
 * @property {string[]} layers
 * @property {number[] | null} depthRange
 * @typedef {import("../preferences.js").LayerName} LayerName
 * @typedef {import("./shading.js").Content} Content
 * @typedef {{x: number, y: number, z: number}} Place
 */

const SAMPLES_ALONG = 64; // of a tile's side, for the colour range

export class GridLayer extends L.GridLayer {
  /** @type {Map<HTMLElement, {place: Place, content: Content, look?: string}>} */
  #loaded = new Map();
  /** @type {LayerName} */
  #name = "depth";

  /**
   * @param {Dataset} dataset
   * @param {L.GridLayerOptions & {companions?: Dataset[], isOverlay?: boolean}} options `companions` hold layers that came as files of their own
   */
  constructor(dataset, { companions = [], isOverlay = false, ...options }) {
    super({ className: "depths", ...options });
    this.dataset = dataset;
    this.companions = companions;
    this.isOverlay = isOverlay;
    this.on("tileunload", ({ tile }) => this.#loaded.delete(tile));
  }

  /** @param {L.Map} map */
  onAdd(map) {
    const scale = scaleOf(map);
    scale.layers.add(this);
    this.#name = scale.name;
    scale.refresh();
    return super.onAdd(map);
  }

  /** @param {L.Map} map */
  onRemove(map) {
    scaleOf(map).layers.delete(this);
    scaleOf(map).refresh();
    return super.onRemove(map);
  }

  /** @param {LayerName} name */
  sourceOf(name) {
    return name === "slope" ? this.dataset : [this.dataset, ...this.companions].find(({ layers }) => layers.includes(name));
  }

  /** @param {LayerName} name */
  show(name) {
    if (name === this.#name) return;
    this.#name = name;
    this.redraw();
  }

  /**
   * @param {Place} place
   * @returns {Promise<Content | null>}
   */
  async fetchTile(place) {
    const [name, source] = [this.#name, this.sourceOf(this.#name)];
    const isOwnLayer = source && name !== "depth" && name !== "slope";
    const [depths, other] = await Promise.all([fetchCells(this.dataset, "depth", place), isOwnLayer ? fetchCells(source, name, place) : null]);
    const fits = depths && other && ["rows", "cols", "level"].every((key) => Reflect.get(depths, key) === Reflect.get(other, key));
    if (other && !fits) return { cells: other, isRelief: false, values: other.values };
    if (!depths) return null;
    return { cells: depths, isRelief: true, values: name === "depth" ? depths.values : name === "slope" ? slopesOf(depths) : other?.values ?? null };
  }

  /**
   * @param {L.Coords} place
   * @param {L.DoneCallback} done
   */
  createTile(place, done) {
    const canvas = element("canvas", { width: PAINTED, height: PAINTED });
    // Leaflet has numbered the column from 180° W, and keeps a list of where tiles truly lie.
    this.once("tileloadstart", ({ coords }) => this.fetchTile(place).then((content) => {
      if (!canvas.isConnected) return;
      if (content) this.#loaded.set(canvas, { place: coords, content });
      scaleOf(this._map).refresh();
      done(undefined, canvas);
    }, (error) => canvas.isConnected && done(error, canvas)));
    return canvas;
  }

  #current() {
    return [...this.#loaded].filter(([, { place }]) => place.z === this._tileZoom);
  }

  /**
   * An even sample of what is on the screen.
   * @param {LayerName} name the layer that is shown, or depth
   */
  valuesInView(name) {
    /** @type {number[]} */
    const found = [];
    const { min, max } = this._map.getPixelBounds();
    if (!min || !max) return found;
    for (const [, { place, content: { cells, values, isRelief } }] of this.#current()) {
      const own = name === "depth" ? isRelief && cells.values : values;
      if (!own) continue;
      const shrink = this._map.getZoomScale(place.z, this._map.getZoom());
      const [left, right] = [min.x, max.x].map((x) => Math.min(Math.max(x * shrink - place.x * TILE, 0), TILE));
      const [top, bottom] = [min.y, max.y].map((y) => Math.min(Math.max(y * shrink - place.y * TILE, 0), TILE));
      const stride = (TILE / SAMPLES_ALONG) * (cells.values.length < SAMPLES_ALONG ** 2 ? 2 : 1);
      for (let y = top; y < bottom; y += stride) {
        for (let x = left; x < right; x += stride) {
          const row = between(cells, cells.knotRows, x, y);
          const col = between(cells, cells.knotCols, x, y);
          const value = row >= 0 && row < cells.rows && col >= 0 && col < cells.cols ? own[(row | 0) * cells.cols + (col | 0)] : NaN;
          if (Number.isFinite(value)) found.push(name === "depth" ? -value : value);
        }
      }
    }
    return found;
  }

  /**
   * Returns the pyramid's level that is on the screen.
   * @param {import("./shading.js").Look} look
   */
  paint(look) {
    let level = 0;
    for (const [canvas, tile] of this.#current()) {
      if (tile.look !== look.key) paintTile(/** @type {HTMLCanvasElement} */ (canvas), tile.content, look);
      tile.look = look.key;
      level = Math.max(level, tile.content.cells.level);
    }
    return level;
  }
}

/**
 * The row or column under a pixel, near enough for a sample.
 * @param {import("./cells.js").Cells} cells
 * @param {Float32Array} knots
 * @param {number} x
 * @param {number} y
 */
function between({ side, step }, knots, x, y) {
  const knot = Math.floor(y / step) * side + Math.floor(x / step);
  return knots[knot] + ((knots[knot + 1] - knots[knot]) * (x % step) + (knots[knot + side] - knots[knot]) * (y % step)) / step;
}
