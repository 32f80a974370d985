// @ts-check
// On the Review page: a feature's attributes in words, and its depth beside the grid's.
import { element } from "../dom.js";

/** @typedef {{name: string, value: string, limit: string, failed: boolean}} Reading */

const stylesheet = new URL("../../css/deliverables.css", import.meta.url);
document.head.append(element("link", { rel: "stylesheet", href: stylesheet }));

/** @param {Reading} reading */
function row({ name, value, limit, failed }) {
  return element("tr", { class: failed && "error" },
    element("th", { scope: "row" }, name),
    element("td", {}, value, failed && " ✕", limit && element("div", {}, `Grid: ${limit}`)));
}

/** @param {{readings: Reading[]}} details */
export default function readingsTable({ readings }) {
  return [element("table", { class: "readings" }, element("tbody", {}, readings.map(row)))];
}
