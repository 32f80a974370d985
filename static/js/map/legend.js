// @ts-check
// What the colours of a map's grids mean.
import { element } from "../dom.js";
import { preferences } from "../preferences.js";
import { inUnit, unitSign } from "../units.js";
import { LAYERS, scaleOf } from "./colour-scale.js";

/**
 * @param {string} title
 * @param {string[]} colours
 * @param {number[]} range
 * @returns {HTMLElement[]}
 */
export function rampLegend(title, colours, [low, high]) {
  const places = high - low < 2 ? 2 : high - low < 20 ? 1 : 0;
  return [
    element("b", {}, title),
    element("div", { class: "ramp", style: { background: `linear-gradient(to right, ${colours})` } }),
    element("div", { class: "ends" }, [low, (low + high) / 2, high].map((value) => element("span", {}, value.toFixed(places)))),
  ];
}

/**
 * A beach lies mostly above the datum, where depths would all be negative.
 * @param {string[]} colours
 * @param {number[]} range in metres
 */
export function depthLegend(colours, range) {
  const [shoal, deep] = range.map(inUnit);
  return shoal + deep < 0
    ? rampLegend(`Height (${unitSign()})`, colours.toReversed(), [-deep, -shoal])
    : rampLegend(`Depth (${unitSign()})`, colours, [shoal, deep]);
}

/**
 * It follows the map's colour scale, and is empty while the map shows no grid.
 * @param {L.Map} map
 */
export function scaleLegend(map) {
  const scale = scaleOf(map);
  const box = element("div", { class: "scale" });
  scale.addEventListener("change", () => {
    const { name, colours, range, interval, level, layers } = scale;
    if (!layers.size) return box.replaceChildren();
    const { title, isLength, unit } = LAYERS[name];
    const ramp = name === "depth" ? depthLegend(colours, range) : rampLegend(`${title} (${unit ?? unitSign()})`, colours, isLength ? range.map(inUnit) : range);
    const notes = [
      preferences.colours && scale.mode === "typed" && "Typed range",
      name !== preferences.layer && `This grid has no ${preferences.layer}`,
      name !== "depth" && level > 0 && `From means of ${2 ** level} × ${2 ** level} nodes: zoom in`,
      interval && `Contours every ${Number(inUnit(interval).toPrecision(3))} ${unitSign()}`,
      ...[...layers].map(({ isOverlay, dataset }) => isOverlay && `Laid over: ${dataset.name}`),
    ];
    box.replaceChildren(
      ...(preferences.colours ? ramp : []),
      ...notes.filter(Boolean).map((note) => element("small", {}, note)),
      element("div", { class: "blanks" }, [["no-data", "No data"], ["tile-loading", "Loading"], ["tile-failed", "Not loaded"]].map(([look, words]) =>
        element("span", {}, element("span", { class: `swatch ${look}` }), words))));
  });
  return box;
}
