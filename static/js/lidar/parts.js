// Pieces that the page's panels share.
import { element, svg } from "../dom.js";

export const WORDS = { process: "Process", skip: "Skip", review: "Review", land: "Land", lost: "Seabed lost", kept: "Holds bottom: process" };

export const key = (look) =>
  svg("svg", { class: "key", viewBox: "0 0 13 13", "aria-hidden": "true" }, svg("rect", { width: 13, height: 13, "data-look": look }));

export const lookOf = (tile, decision) => (decision !== "skip" ? decision : tile.has_bathymetry ? "lost" : tile.bottom_held ? "kept" : decision);
export const fixed = (value, places) => (Number.isFinite(value) ? value.toFixed(places) : "–");
export const short = (value) => (value === null ? "–" : Number(value.toPrecision(4)).toLocaleString("en", { maximumFractionDigits: 6 }));
export const when = (moment) => `${moment.slice(0, 16).replace("T", " ")} UTC`;

// Each row begins with its heading. A cell is text, or an element.
export function table(caption, head, rows) {
  const row = ([name, ...cells]) =>
    element("tr", {}, name ? element("th", { scope: "row" }, name) : element("td"), cells.map((cell) => element("td", { class: "number" }, cell)));
  return element("table", {}, caption && element("caption", {}, caption),
    element("thead", {}, element("tr", {}, head.map((name, index) => element(name ? "th" : "td", { class: index > 0 && "number" }, name)))),
    element("tbody", {}, rows.map(row)));
}

export function say(notice, tone, words) {
  notice.className = `notice ${tone}`;
  notice.textContent = words;
}
