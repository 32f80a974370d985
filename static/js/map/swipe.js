// @ts-check
// A divider across the map, with some layers to its left and others to its right.
import { element } from "../dom.js";

/** @typedef {{getContainer(): HTMLElement | null | undefined}} Clippable */

export class Swipe {
  /** @type {Clippable[][]} */
  #sides = [[], []];
  #divider = element("div", { class: "divider", hidden: true });

  /**
   * @param {L.Map} map
   * @param {string} label
   */
  constructor(map, label) {
    this.map = map;
    this.handle = element("input", { class: "swipe", type: "range", min: 0, max: 100, step: 0.5, value: 50, hidden: true, "aria-label": label, oninput: () => this.#clip() });
    L.DomEvent.disableClickPropagation(this.handle);
    map.on("move zoom resize", () => this.#clip());
  }

  /**
   * Both sides are cut off, so that neither shows through a hole in the other. With none, it is put away.
   * @param {Clippable[]} left
   * @param {Clippable[]} right
   */
  show(left = [], right = []) {
    for (const layer of this.#sides.flat()) layer.getContainer()?.style.removeProperty("clip-path");
    this.#sides = [left, right];
    this.#divider.hidden = this.handle.hidden = !right.length;
    if (right.length && !this.handle.isConnected) this.map.getContainer().append(this.#divider, this.handle);
    this.#clip();
  }

  #clip() {
    if (this.handle.hidden) return;
    this.#divider.style.left = `${this.handle.value}%`;
    const [start, end] = [L.point(0, 0), this.map.getSize()].map((corner) => this.map.containerPointToLayerPoint(corner));
    const edges = [start.x, start.x + ((end.x - start.x) * this.handle.value) / 100, end.x];
    this.#sides.forEach((layers, side) => {
      const corners = [[edges[side], start.y], [edges[side + 1], start.y], [edges[side + 1], end.y], [edges[side], end.y]];
      for (const layer of layers) layer.getContainer()?.style.setProperty("clip-path", `polygon(${corners.map(([x, y]) => `${x}px ${y}px`)})`);
    });
  }
}
