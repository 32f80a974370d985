// @ts-check
// A run's layers of values in steps, such as the least visible height, each with its legend.
import { element } from "../dom.js";
import { tiles } from "./base.js";

/**
 * @param {{addLayer: (label: string, layer: L.Layer, checked: boolean) => void, legend: HTMLElement}} seabed
 * @param {{run: number, stepped: {key: string, title: string, legend: [string, string][]}[]}} findings
 * @param {object[]} datasets
 * @param {boolean} isShown
 */
export function addSteppedLayers({ addLayer, legend }, { run, stepped }, datasets, isShown) {
  for (const { key, title, legend: steps } of stepped) {
    const entries = steps.map(([background, words]) => element("span", {}, element("span", { class: "swatch", style: { background } }), words));
    const box = element("div", { class: "steps" }, element("b", {}, title), element("div", { class: "marks" }, entries));
    const layer = tiles(`runs/${run}/layers/${key}/{z}/{x}/{y}.png`, datasets, { zIndex: 4, className: `layer-${key}` });
    layer.on("add", () => legend.append(box)).on("remove", () => box.remove());
    addLayer(title, layer, isShown);
  }
}
