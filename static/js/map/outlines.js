// @ts-check
// The outlines of a run's findings.
import { get } from "../api.js";
import { announce } from "../dom.js";
import { near } from "./base.js";
import { CanvasLayer } from "./canvas.js";

/** @typedef {[number, number][]} Ring of longitudes and latitudes */
/** @typedef {{groups: number[], selected?: number}} Wanted */

export const MOST_OUTLINES = 500; // as many as the server gives at once

/** @param {Wanted} wanted */
const drawnOf = ({ groups, selected }) => [...new Set(selected ? [selected, ...groups] : groups)].slice(0, MOST_OUTLINES);

export class Outlines {
  /** @type {Map<number, Ring[]>} */
  #rings = new Map();
  #isAsking = false;

  /**
   * @param {L.Map} map
   * @param {number} run
   * @param {() => Wanted} wanted the findings to draw now
   */
  constructor(map, run, wanted) {
    this.map = map;
    this.run = run;
    this.wanted = wanted;
    // @ts-expect-error Leaflet's `extend` hides the constructor's arguments.
    this.layer = new CanvasLayer("outlines", (/** @type {CanvasRenderingContext2D} */ context) => this.#paint(context));
  }

  /** @param {number[]} groups */
  async #fetch(groups) {
    if (this.#isAsking || !groups.length) return;
    this.#isAsking = true;
    try {
      const { features } = await get(`runs/${this.run}/outlines/?group=${groups.join(",")}`);
      for (const group of groups) this.#rings.set(group, []);
      for (const { properties, geometry: { type, coordinates } } of features) {
        this.#rings.set(properties.group, type === "Polygon" ? coordinates : coordinates.flat());
      }
      this.layer.redraw();
    } catch {
      announce("The outlines could not be loaded. They will be tried again as the map moves.", "open");
    }
    this.#isAsking = false;
  }

  /** @param {Wanted[]} views those that the map will soon show, the soonest first */
  fetchAhead(views) {
    if (this.map.hasLayer(this.layer)) this.#fetch([...new Set(views.flatMap(drawnOf))].filter((group) => !this.#rings.has(group)).slice(0, MOST_OUTLINES));
  }

  /** @param {CanvasRenderingContext2D} context */
  #paint(context) {
    const { groups, selected } = this.wanted();
    const drawn = drawnOf({ groups, selected });
    const missing = drawn.filter((group) => !this.#rings.has(group));
    context.canvas.classList.toggle("waiting", missing.length > 0);
    this.#fetch(missing);
    const { lng } = this.map.getCenter();
    const [own, others] = [new Path2D(), new Path2D()];
    for (const group of drawn) {
      const path = group === selected ? own : others;
      for (const ring of this.#rings.get(group) ?? []) {
        ring.forEach(([lon, lat], index) => {
          const { x, y } = this.map.latLngToContainerPoint([lat, near(lon, lng)]);
          path[index ? "lineTo" : "moveTo"](x, y);
        });
      }
    }
    for (const path of [others, own]) {
      const lineWidth = path === own ? 2.2 : 1;
      Object.assign(context, { lineJoin: "round", lineCap: "round", strokeStyle: "#fff", lineWidth: lineWidth + 2 }).stroke(path);
      Object.assign(context, { strokeStyle: "#12263a", lineWidth }).stroke(path);
    }
  }
}
