// @ts-check
// The one colour scale of all grids on a map, so that a colour means the same in each.
import { onPreference, preferences } from "../preferences.js";
import { inMetres, inUnit, roundStep } from "../units.js";
import { RAMPS, rampTable } from "./ramps.js";

/**
 * @typedef {import("./grid-layer.js").GridLayer} GridLayer
 * @typedef {import("../preferences.js").LayerName} LayerName
 */

/** @type {Record<LayerName, {title: string, isLength: boolean, unit?: string, leastSpan: number}>} */
export const LAYERS = {
  depth: { title: "Depth", isLength: true, leastSpan: 0.2 },
  uncertainty: { title: "Uncertainty", isLength: true, leastSpan: 0.02 },
  density: { title: "Density", isLength: false, unit: "soundings a node", leastSpan: 2 },
  slope: { title: "Slope", isLength: false, unit: "degrees", leastSpan: 1 },
};
const TRIMMED = 0.005; // at each end, so that a flier does not stretch the colours
const CONTOURS_IN_VIEW = 12;
const RADIANS = Math.PI / 180;

/** Towards the sun: east, north and up. */
export function sunVector() {
  const [azimuth, altitude] = [preferences.sun_azimuth * RADIANS, preferences.sun_altitude * RADIANS];
  return [Math.sin(azimuth) * Math.cos(altitude), Math.cos(azimuth) * Math.cos(altitude), Math.sin(altitude)];
}

/**
 * Round ends that hold nearly all of the values; null if there are none.
 * @param {number[]} values
 * @param {LayerName} name
 */
export function rangeOf(values, name) {
  if (!values.length) return null;
  const sorted = Float32Array.from(values).sort();
  const trimmed = Math.floor(TRIMMED * sorted.length);
  const [low, high] = [sorted[trimmed], sorted[sorted.length - 1 - trimmed]];
  const span = Math.max(high - low, LAYERS[name].leastSpan);
  const step = Math.max(roundStep(span / 100), name === "density" ? 1 : 0);
  const start = name === "depth" ? (low + high - span) / 2 : low;
  return [Math.floor(start / step) * step, Math.ceil((start + span) / step) * step];
}

/** It tells of each new look by a "change" event. */
class ColourScale extends EventTarget {
  /** @type {Set<GridLayer>} */
  layers = new Set();
  range = [0, 1];
  /** @type {number | null} */
  interval = null;
  level = 0;
  #isDue = false;

  /** @param {L.Map} map */
  constructor(map) {
    super();
    map.on("moveend", () => this.refresh());
    onPreference("any", () => this.refresh());
  }

  /** @param {LayerName} name */
  offers(name) {
    return [...this.layers].some((layer) => layer.sourceOf(name));
  }

  /** What is shown: the user's choice, where a grid has it. */
  get name() {
    return this.offers(preferences.layer) ? preferences.layer : "depth";
  }

  /** From low values to high. Light is what needs a look: shoal, sparse, uncertain or steep. */
  get colours() {
    const { colours } = RAMPS[preferences.ramp];
    return ["depth", "density"].includes(this.name) ? colours : colours.toReversed();
  }

  /** How the range was found, which may not be how the user would like. */
  get mode() {
    const isPossible = { view: true, grid: this.name === "depth", typed: this.name in preferences.typed_ranges };
    return isPossible[preferences.range] ? preferences.range : "view";
  }

  refresh() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#repaint();
    });
  }

  /** @param {LayerName} name */
  #inView(name) {
    return rangeOf([...this.layers].flatMap((layer) => layer.valuesInView(name)), name);
  }

  #wholeRange() {
    const ends = [...this.layers].flatMap(({ dataset }) => dataset.depthRange ?? []);
    return ends.length ? [Math.min(...ends), Math.max(...ends)] : this.range;
  }

  #repaint() {
    const { name, mode } = this;
    for (const layer of this.layers) layer.show(name);
    const wanted = mode === "view" ? this.#inView(name) : mode === "typed" ? preferences.typed_ranges[name] : null;
    this.range = wanted ?? (name === "depth" ? this.#wholeRange() : this.range);
    this.interval = preferences.contours ? preferences.contour_interval ?? this.#automaticInterval() : null;
    const plain = {
      ends: name === "depth" ? this.range.map((depth) => -depth) : this.range,
      sun: preferences.hillshade ? sunVector() : null,
      exaggeration: preferences.exaggeration,
      interval: this.interval,
    };
    const key = JSON.stringify([plain, name, preferences.colours, preferences.ramp, preferences.unit]);
    const look = { ...plain, key, table: preferences.colours ? rampTable(this.colours) : null };
    this.level = Math.max(0, ...[...this.layers].map((layer) => layer.paint(look)));
    this.dispatchEvent(new Event("change"));
  }

  #automaticInterval() {
    const [shoal, deep] = this.#inView("depth") ?? this.#wholeRange();
    return inMetres(roundStep(inUnit(deep - shoal) / CONTOURS_IN_VIEW));
  }
}

/** @type {WeakMap<L.Map, ColourScale>} */
const scales = new WeakMap();

/** @param {L.Map} map */
export function scaleOf(map) {
  const scale = scales.get(map) ?? new ColourScale(map);
  scales.set(map, scale);
  return scale;
}

/**
 * Gives a map, before it has layers, the scale of another that it is to be compared with.
 * @param {L.Map} map
 * @param {L.Map} other
 */
export function shareScale(map, other) {
  const scale = scaleOf(other);
  scales.set(map, scale);
  map.on("moveend", () => scale.refresh());
}

/** @param {L.Map} map */
export const gridLayersOf = (map) => [...scaleOf(map).layers].filter((layer) => map.hasLayer(layer));
