// @ts-check
// A place before and after: side by side, or blinking in one frame.
import { API } from "../api.js";
import { element, svg } from "../dom.js";

/**
 * @typedef {{date: string, role: string, values: (number | null)[]}} Image
 * @typedef {{row: number, col: number, views: string[], history: Image[]}} Pixel
 * @typedef {{first_row: number, last_row: number, first_col: number, last_col: number}} Extent
 */

const LEAST_REACH = 14;
const MOST_REACH = 200;
const BLINK_MILLISECONDS = 600;

// What a reviewer has chosen holds from one region to the next.
const chosen = { view: "", blinks: false };

/** @type {(pixel: Pixel, extent: Extent) => number} */
function reachAround({ row, col }, { first_row, last_row, first_col, last_col }) {
  const farthest = Math.max(row - first_row, last_row - row, col - first_col, last_col - col);
  return Math.min(Math.max(Math.ceil(1.4 * farthest), LEAST_REACH), MOST_REACH);
}

/**
 * A box that stands clear of the region, so that it hides none of it.
 * @type {(pixel: Pixel, extent: Extent, reach: number) => Element}
 */
function outline({ row, col }, { first_row, last_row, first_col, last_col }, reach) {
  const side = 2 * reach + 1;
  const box = {
    x: first_col - col + reach - 1.5,
    y: first_row - row + reach - 1.5,
    width: last_col - first_col + 4,
    height: last_row - first_row + 4,
  };
  return svg("svg", { viewBox: `0 0 ${side} ${side}`, "aria-hidden": "true" }, svg("rect", box));
}

/**
 * @param {number} run
 * @param {Pixel} pixel
 * @param {Extent} [extent] of the region whose peak the pixel is
 * @returns {HTMLElement | ""}
 */
export function beforeAndAfter(run, pixel, extent) {
  const { row, col, views, history } = pixel;
  const earlier = history.slice(0, -1);
  if (!earlier.length) return "";
  const region = extent ?? { first_row: row, last_row: row, first_col: col, last_col: col };
  const reach = reachAround(pixel, region);

  const dates = element("select", { "aria-label": "The earlier image", onchange: show },
    earlier.map(({ date, values }, number) => new Option(values[0] === null ? `${date} (no data)` : date, String(number))));
  const lastSeen = earlier.findLastIndex(({ values }) => values[0] !== null);
  dates.value = lastSeen < 0 ? earlier.length - 1 : lastSeen;
  const view = element("select", { "aria-label": "What the pictures show", hidden: views.length < 2, onchange: choose }, views.map((name) => new Option(name)));
  const blinks = element("input", { type: "checkbox", onchange: choose });
  const frames = ["Before", "After"].map((word) => {
    const [image, caption] = [element("img"), element("figcaption")];
    const figure = element("figure", {}, element("div", {}, image, outline(pixel, region, reach)), caption);
    return { word, image, caption, figure };
  });
  const pair = element("div", { class: "pair" }, frames.map(({ figure }) => figure));
  /** @type {Animation | undefined} */
  let blinking;

  function choose() {
    Object.assign(chosen, { view: view.value, blinks: blinks.checked });
    show();
  }

  function show() {
    view.value = views.includes(chosen.view) ? chosen.view : views[0];
    blinks.checked = chosen.blinks;
    frames.forEach(({ word, image, caption }, isAfter) => {
      const number = isAfter ? earlier.length : Number(dates.value);
      const query = new URLSearchParams({ cell: `${row},${col}`, reach: String(reach), image: String(number), view: view.value });
      image.src = `${API}runs/${run}/anomaly/picture.png?${query}`;
      image.alt = `${view.value} around row ${row}, column ${col}`;
      caption.textContent = `${word}: ${history[number].date}`;
    });
    pair.classList.toggle("blinking", chosen.blinks);
    blinking?.cancel();
    const timing = { duration: 2 * BLINK_MILLISECONDS, iterations: Infinity, easing: "steps(2, jump-none)" };
    if (chosen.blinks) blinking = frames[1].figure.animate({ opacity: [0, 1] }, timing);
  }

  show();
  const controls = element("div", { class: "row" }, dates, view, element("label", {}, blinks, " Blink"));
  const whole = element("div", { class: "before-after" }, pair, controls);
  // The next region's pictures are made ahead of time, so they catch up when they come into view.
  new IntersectionObserver(([{ isIntersecting }]) => isIntersecting && show()).observe(whole);
  return whole;
}
