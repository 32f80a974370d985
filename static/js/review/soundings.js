// @ts-check
// The soundings under a candidate: from a side that can be turned, and in plan.
import { get } from "../api.js";
import { count, element } from "../dom.js";
import { compassPoint, depthText, distanceText } from "../units.js";
import { ADVICE, hintWords } from "./hints.js";
import { lineMark, planView, sideView } from "./sounding-views.js";

/**
 * What `candidates/ID/soundings/` gives: an item in each of the first arrays for each sounding.
 * @typedef {object} Soundings
 * @property {number[]} dx metres east of the node
 * @property {number[]} dy metres north
 * @property {number[]} depth
 * @property {number[]} line an index into `lines`
 * @property {(number | null)[]} beam
 * @property {(number | null)[]} ping
 * @property {boolean[]} rejected
 * @property {string[]} lines
 * @property {number} total
 * @property {boolean} thinned
 * @property {number} radius
 * @property {[number, number]} spacing_m
 */
/** @typedef {import("./hints.js").Hinted & {around: import("./sounding-views.js").Around | null}} Details */

const DEGREES_A_PIXEL = 0.7;
let bearing = 0; // the way that the side view looks; it holds from one candidate to the next

/**
 * @param {number} candidate its id
 * @param {number} [radius] in metres
 * @returns {Promise<Soundings | Error>}
 */
export const fetchSoundings = (candidate, radius) =>
  get(`candidates/${candidate}/soundings/${radius ? `?radius=${radius}` : ""}`).catch((error) => error);

/**
 * It fills in once the soundings have come.
 * @param {Details} details
 * @param {Promise<Soundings | Error>} coming
 */
export function soundingsPanel(details, coming) {
  const words = details.hint ? hintWords(details) : "";
  const body = element("div", { class: "waiting muted" }, "Loading the soundings…");
  coming.then((soundings) => {
    if (soundings instanceof Error) body.replaceWith(element("p", { class: "notice fail" }, `The soundings could not be loaded. ${soundings.message}`));
    else if (soundings.total) body.replaceWith(...views(soundings, details.around));
    else body.replaceWith(element("p", { class: "muted" }, `The survey has no soundings within ${distanceText(soundings.radius)} of here.`));
  });
  return element("section", { class: "soundings", "aria-label": "Soundings" },
    details.hint && element("p", { class: `hint ${details.hint}` }, element("b", {}, `${words[0].toUpperCase()}${words.slice(1)}. `), ADVICE[details.hint]),
    body);
}

/**
 * @param {Soundings} soundings
 * @param {Details["around"]} around
 * @returns {HTMLElement[]}
 */
function views(soundings, around) {
  const scene = { soundings, around, shown: soundings.lines.map(() => true) };
  const [side, plan] = [sideView(scene), planView(scene)];
  const facing = element("span");
  const slider = element("input", { type: "range", min: 0, max: 355, step: 5, oninput: () => turn(Number(slider.value)) });
  const caption = element("small", { class: "caption" }, legendOf(soundings));

  /** @param {number} degrees */
  function turn(degrees) {
    bearing = ((degrees % 360) + 360) % 360;
    slider.value = bearing;
    facing.textContent = `Looking ${compassPoint(bearing)}`;
    side.draw(bearing);
    plan.draw(bearing);
  }

  side.canvas.addEventListener("pointerdown", ({ pointerId }) => side.canvas.setPointerCapture(pointerId));
  for (const view of [side, plan]) {
    view.canvas.addEventListener("pointerleave", () => (caption.textContent = legendOf(soundings)));
    view.canvas.addEventListener("pointermove", ({ pointerId, movementX, offsetX, offsetY }) => {
      if (view.canvas.hasPointerCapture(pointerId)) return turn(bearing + movementX * DEGREES_A_PIXEL);
      const index = view.soundingAt(offsetX, offsetY);
      caption.textContent = index < 0 ? legendOf(soundings) : describe(soundings, index);
    });
  }
  const switches = soundings.lines.map((name, line) => {
    const box = element("input", { type: "checkbox", checked: true });
    box.addEventListener("change", () => {
      scene.shown[line] = box.checked;
      turn(bearing);
    });
    const own = soundings.line.filter((other) => other === line).length;
    return element("label", { title: `Line ${name}: ${count(own)} soundings` }, box, lineMark(line), element("span", {}, element("bdi", {}, /^\d+$/.test(name) ? `Line ${name}` : name)));
  });
  turn(bearing);
  const controls = element("div", { class: "controls" },
    element("label", { class: "turn" }, facing, slider),
    element("div", { class: "lines", role: "group", "aria-label": "Lines shown" }, switches));
  return [side.canvas, plan.canvas, controls, caption];
}

/** @param {Soundings} soundings */
function legendOf({ dx, total, thinned, radius }) {
  const amount = thinned ? `Thinned to ${count(dx.length)} of ${count(total)}` : count(total);
  return `${amount} within ${distanceText(radius)}. Hollow: rejected in file. Line: grid.`;
}

/**
 * @param {Soundings} soundings
 * @param {number} index
 */
function describe({ lines, line, ping, beam, depth, rejected }, index) {
  return [
    depthText(depth[index]),
    rejected[index] && "rejected",
    ping[index] !== null && `ping ${ping[index]}`,
    beam[index] !== null && `beam ${beam[index]}`,
    `line ${lines[line[index]]}`,
  ].filter(Boolean).join(", ");
}
