// @ts-check
// A vector file on the map, drawn much as a chart draws it.
import { get } from "../api.js";
import { count, element } from "../dom.js";
import { onPreference } from "../preferences.js";
import { depthText, inUnit } from "../units.js";
import { near } from "./base.js";
import { CanvasLayer } from "./canvas.js";

/**
 * @typedef {{kind: string, symbol: string, name: string, depth: number | null}} Facts
 * @typedef {Facts & {points: L.Point[], lines: L.Point[][]}} Feature in pixels at zoom 0
 * @typedef {CanvasRenderingContext2D} Pen
 */

const [INK, RIM] = ["#14181d", "#ffffffd8"];
const RING = "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0";
/** @type {Record<string, string>} */
const SYMBOLS = {
  wreck: "M-9 0H9M0-6V6M-5-4V4M5-4V4",
  rock: "M-6 0H6M0-6V6M-4-4L4 4M4-4L-4 4",
  obstruction: `${RING}M-1 0H1`,
  other: "M-3-3H3V3H-3Z",
};
/** @type {Record<string, {width: number, dash: number[]}>} */
const STROKES = { area: { width: 0.6, dash: [2, 4] }, contour: { width: 1, dash: [] }, outline: { width: 2, dash: [9, 4] }, obstruction: { width: 1.5, dash: [2, 3] } };
const LABEL_CELL = [34, 16]; // pixels: no two labels share one
const POINTER_REACH = 12;

/**
 * @param {any} geometry of GeoJSON
 * @returns {{points: number[][], lines: number[][][]}}
 */
function partsOf({ type, coordinates, geometries }) {
  if (geometries) {
    /** @type {ReturnType<typeof partsOf>[]} */
    const parts = geometries.map(partsOf);
    return { points: parts.flatMap(({ points }) => points), lines: parts.flatMap(({ lines }) => lines) };
  }
  const many = type.startsWith("Multi") ? coordinates : [coordinates];
  return type.endsWith("Point") ? { points: many, lines: [] } : { points: [], lines: type.endsWith("Polygon") ? many.flat() : many };
}

/** @param {Facts} feature */
export const featureWords = ({ kind, name, depth }) => `${kind}${name ? ` “${name}”` : ""}${depth === null ? "" : `, ${depthText(depth)}`}`;

/** @type {(pen: Pen, path: Path2D, width: number) => void} */
function strokeWithRim(pen, path, width) {
  Object.assign(pen, { strokeStyle: RIM, lineWidth: width + 2 }).stroke(path);
  Object.assign(pen, { strokeStyle: INK, lineWidth: width }).stroke(path);
}

export class VectorLayer extends L.Layer {
  /** @type {Feature[]} */
  #features = [];
  /** @type {{bounds: L.LatLngBounds, zoom: number, isWhole: boolean} | null} */
  #loaded = null;
  #turn = 0;
  /** @type {{place: L.Point, feature: Feature}[]} */
  #marked = [];
  #holder = element("div", { class: "vector-file" });
  /** @type {any} */
  #canvas = Reflect.construct(CanvasLayer, ["vectors", this.#paint.bind(this)]);
  #tip = L.tooltip({ direction: "top", offset: [0, -8] });

  /**
   * @param {number} id of the dataset
   * @param {(words: string, hasFailed: boolean) => void} report told how the loading went
   */
  constructor(id, report) {
    super();
    this.id = id;
    this.report = report;
    onPreference(["unit"], () => this.#canvas.redraw());
  }

  getContainer() {
    return this.#holder;
  }

  /** @param {number} opacity */
  setOpacity(opacity) {
    this.#holder.style.opacity = opacity;
  }

  /** @returns {Record<string, (event: any) => void>} */
  getEvents() {
    return { moveend: () => this.#load(), mousemove: (event) => this.#name(event), click: (event) => this.#name(event) };
  }

  /** @param {L.Map} map */
  onAdd(map) {
    this.#canvas.addTo(map);
    this.#holder.append(this.#canvas.canvas);
    map.getPanes().overlayPane.prepend(this.#holder);
    this.#load();
    return this;
  }

  onRemove() {
    for (const part of [this.#canvas, this.#holder, this.#tip]) part.remove();
    return this;
  }

  async #load() {
    const map = this._map;
    const loaded = this.#loaded;
    // Closer in, the shapes that were thinned or left out are wanted.
    if (loaded?.bounds.contains(map.getBounds()) && map.getZoom() <= loaded.zoom + (loaded.isWhole ? 1.5 : 0)) return;
    const [bounds, zoom, turn] = [map.getBounds().pad(1), map.getZoom(), ++this.#turn];
    this.report("Loading…", false);
    const answer = await get(`datasets/${this.id}/shapes/?bbox=${bounds.toBBoxString()}`).catch((error) => error);
    if (turn !== this.#turn) return;
    if (answer instanceof Error) return this.report(`Not loaded. ${answer.message}`, true);
    const { features, total } = answer;
    const project = (/** @type {number[]} */ [lon, lat]) => map.project([lat, near(lon, bounds.getCenter().lng)], 0);
    this.#features = features.map((/** @type {any} */ { geometry, properties }) => {
      const { points, lines } = partsOf(geometry);
      return { ...properties, points: points.map(project), lines: lines.map((line) => line.map(project)) };
    });
    this.#loaded = { bounds, zoom, isWhole: total === features.length };
    this.report(total > features.length ? `${count(features.length)} of ${count(total)} are drawn: zoom in.` : total ? "" : "It has nothing near this view.", false);
    this.#canvas.redraw();
  }

  /** @param {L.LeafletMouseEvent} event */
  #name({ containerPoint }) {
    const found = this.#marked.find(({ place }) => place.distanceTo(containerPoint) < POINTER_REACH);
    if (found) this.#tip.setLatLng(this._map.containerPointToLatLng(found.place)).setContent(element("span", {}, featureWords(found.feature))).addTo(this._map);
    else this.#tip.remove();
  }

  /**
   * @param {Pen} pen
   * @param {L.Point} size
   */
  #paint(pen, size) {
    const [scale, origin] = [2 ** this._map.getZoom(), this._map.getPixelBounds().getTopLeft()];
    const view = L.bounds([-20, -20], size.add([20, 20]));
    const onScreen = (/** @type {L.Point} */ point) => point.multiplyBy(scale).subtract(origin);
    Object.assign(pen, { font: "italic 600 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    this.#marked = [];
    for (const feature of this.#features) {
      const { width, dash } = STROKES[feature.symbol] ?? { width: 1.5, dash: [] };
      const [path, seen] = [new Path2D(), /** @type {L.Point[]} */ ([])];
      for (const line of feature.lines) {
        // Clipped, since a canvas is very slow to dash a line that runs far off the screen.
        for (let at = 1; at < line.length; at++) {
          const piece = L.LineUtil.clipSegment(onScreen(line[at - 1]), onScreen(line[at]), view);
          if (!piece) continue;
          if (!seen.at(-1)?.equals(piece[0])) path.moveTo(piece[0].x, piece[0].y);
          path.lineTo(piece[1].x, piece[1].y);
          seen.push(piece[1]);
        }
      }
      pen.setLineDash(dash);
      if (seen.length) strokeWithRim(pen, path, width);
      const places = [...feature.points.map(onScreen), ...(seen.length && feature.symbol !== "area" ? [seen[seen.length >> 1]] : [])];
      this.#marked.push(...places.filter((place) => view.contains(place)).map((place) => ({ place, feature })));
    }
    pen.setLineDash([]);
    this.#label(pen);
  }

  /** @param {Pen} pen Where soundings crowd, the shoalest is written: they come in that order. */
  #label(pen) {
    /** @type {Map<string, L.Point>} */
    const taken = new Map();
    this.#marked = this.#marked.filter(({ place, feature: { symbol, depth, points } }) => {
      const path = points.length > 0 && symbol !== "sounding" && (SYMBOLS[symbol] ?? SYMBOLS.other);
      if (path) {
        pen.translate(place.x, place.y);
        strokeWithRim(pen, new Path2D(path), 1.5);
        pen.translate(-place.x, -place.y);
      }
      if (depth === null) return true;
      const at = path ? place.add([0, 15]) : place;
      const [col, row] = [Math.floor(at.x / LABEL_CELL[0]), Math.floor(at.y / LABEL_CELL[1])];
      const isCrowded = [-1, 0, 1].some((i) => [-1, 0, 1].some((j) => {
        const other = taken.get(`${col + i},${row + j}`);
        return other && Math.abs(other.x - at.x) < LABEL_CELL[0] && Math.abs(other.y - at.y) < LABEL_CELL[1];
      }));
      if (isCrowded) return symbol !== "sounding";
      taken.set(`${col},${row}`, at);
      const text = inUnit(depth).toFixed(1);
      Object.assign(pen, { strokeStyle: RIM, lineWidth: 3, fillStyle: INK }).strokeText(text, at.x, at.y);
      pen.fillText(text, at.x, at.y);
      return true;
    });
  }
}
