// @ts-check
// In the inspector: the charted or reported features nearby, and what other grids had there.
import { get } from "../api.js";
import { count, element } from "../dom.js";
import { featureWords } from "../map/vector-layer.js";
import { compassPoint, depthText, distanceText } from "../units.js";

/**
 * @typedef {import("../map/vector-layer.js").Facts & {file: string, distance: number, bearing: number}} Feature
 * @typedef {object} Grid
 * @property {string} name
 * @property {string} survey
 * @property {string | null} date
 * @property {"revision" | "earlier" | "other"} relation
 * @property {number | null} depth
 * @property {number | null} shoalest of that node and its eight neighbours
 * @property {number} resolution_m
 * @property {string | null} datum
 * @property {boolean | null} same_datum
 * @typedef {object} Context
 * @property {number} reach
 * @property {Feature[]} features
 * @property {number} more_features
 * @property {string[]} searched
 * @property {string[]} unread
 * @property {Grid[]} grids
 * @property {number} more_grids
 * @property {import("../map/positions.js").Projected | null} projected
 */

const RELATIONS = { revision: "Previous revision", earlier: "Earlier survey", other: "Another survey" };
const DANGERS = ["wreck", "rock", "obstruction"];
const SAME = 0.005; // metres

/** @type {(candidate: number) => Promise<Context | Error>} */
export const fetchContext = (candidate) => get(`candidates/${candidate}/context/`).catch((error) => error);

/** @param {Feature} feature */
function featureLine(feature) {
  const { distance, bearing, file, symbol } = feature;
  const where = distance < 0.5 ? "here" : `${distanceText(distance)} to the ${compassPoint(bearing)}`;
  return element("li", { class: DANGERS.includes(symbol) && "notice open" }, element("b", {}, featureWords(feature)), `, ${where} `, element("span", { class: "muted" }, `(${file})`));
}

/**
 * @param {Grid} grid
 * @param {number | null} own the candidate's depth
 */
function gridLine({ name, survey, date, relation, depth, shoalest, resolution_m: cell, datum, same_datum: isSameDatum }, own) {
  const apart = depth === null || own === null || isSameDatum === false ? null : depth - own;
  const change = apart === null ? "" : Math.abs(apart) < SAME ? ", the same" : `, ${depthText(Math.abs(apart))} ${apart > 0 ? "deeper" : "shoaler"}`;
  const beside = shoalest !== null && (depth === null || depth - shoalest > 0.1) ? `; shoalest beside it ${depthText(shoalest)}` : "";
  const ofDatum = isSameDatum === false ? `another datum: ${datum}` : isSameDatum === null && relation !== "revision" && "datums not compared";
  const origin = [relation !== "revision" && survey, date, name, `${distanceText(cell)} cells`, ofDatum].filter(Boolean).join(", ");
  return element("li", {}, element("b", {}, `${RELATIONS[relation]}: `), depth === null ? "no depth here" : depthText(depth), change, beside, " ", element("span", { class: "muted" }, `(${origin})`));
}

/**
 * @param {Context | Error} context
 * @param {number | null} depth the candidate's
 */
export function contextLines(context, depth) {
  if (context instanceof Error) return [element("li", { class: "error" }, `Charts and other surveys could not be looked at. ${context.message}`)];
  const { features, more_features: moreFeatures, searched, unread, grids, more_grids: moreGrids, reach } = context;
  /** @type {(words: string) => HTMLElement} */
  const quiet = (words) => element("li", { class: "muted" }, words);
  const hasThings = features.some(({ symbol }) => !["sounding", "contour"].includes(symbol));
  return [
    ...features.map(featureLine),
    moreFeatures > 0 && quiet(`And ${count(moreFeatures)} more within ${distanceText(reach)}.`),
    !hasThings && searched.length > 0 && quiet(`No feature within ${distanceText(reach)} in ${searched.join(", ")}.`),
    !searched.length && !unread.length && quiet("No chart or feature file of this project reaches here."),
    unread.length > 0 && element("li", { class: "error" }, `Could not be read: ${unread.join(", ")}.`),
    ...grids.map((grid) => gridLine(grid, depth)),
    moreGrids > 0 && quiet(`And ${count(moreGrids)} more under Overlays.`),
  ].filter(Boolean);
}
