// @ts-check
// The panel of display choices.
import { element } from "../dom.js";
import { onPreference, prefer, preferences } from "../preferences.js";
import { compassPoint, inMetres, inUnit, unitSign } from "../units.js";
import { LAYERS, scaleOf } from "./colour-scale.js";
import { RAMPS } from "./ramps.js";

/** @typedef {import("../preferences.js").Preferences} Preferences */

/** @type {(words: string, ...controls: (Node | string)[]) => HTMLElement} */
const labelled = (words, ...controls) => element("label", { class: "setting" }, element("span", {}, words), ...controls);

/**
 * @param {keyof Preferences} name
 * @param {Record<string, string>} options the words for each value
 * @returns {HTMLSelectElement}
 */
export function preferenceSelect(name, options) {
  const select = element("select", { onchange: () => prefer({ [name]: select.value }) }, Object.entries(options).map(([value, words]) => new Option(words, value)));
  select.value = preferences[name];
  onPreference([name], () => (select.value = preferences[name]));
  return select;
}

/**
 * @param {"colours" | "hillshade" | "contours"} name
 * @param {string} words
 */
function tick(name, words) {
  const box = element("input", { type: "checkbox", checked: preferences[name], onchange: () => prefer({ [name]: box.checked }) });
  return element("label", {}, box, words);
}

/**
 * @param {"sun_azimuth" | "sun_altitude" | "exaggeration"} name
 * @param {string} words
 * @param {number[]} limits least, most and step
 * @param {(value: number) => string} describe
 */
function slider(name, words, [min, max, step], describe) {
  const shown = element("span", { class: "muted", "aria-hidden": "true" }, describe(preferences[name]));
  const input = element("input", { type: "range", min, max, step, value: preferences[name] });
  input.addEventListener("input", () => {
    prefer({ [name]: input.valueAsNumber });
    shown.textContent = input.ariaValueText = describe(input.valueAsNumber);
  });
  return labelled(words, element("span", { class: "inline" }, input, shown));
}

/** @param {ReturnType<typeof scaleOf>} scale */
function rangeFields(scale) {
  const fields = ["from", "to"].map((end) => element("input", { type: "number", step: "any", "aria-label": `Colour range ${end}`, onchange: typed }));
  const unit = element("span", { class: "muted" });
  const fault = element("small", { class: "error", role: "alert" });

  function typed() {
    const [low, high] = fields.map(({ valueAsNumber }) => (LAYERS[scale.name].isLength ? inMetres(valueAsNumber) : valueAsNumber));
    fault.textContent = low < high ? "" : "The first number must be less than the second.";
    if (low < high) prefer({ range: "typed", typed_ranges: { ...preferences.typed_ranges, [scale.name]: [low, high] } });
  }

  scale.addEventListener("change", () => {
    const { isLength, unit: words } = LAYERS[scale.name];
    unit.textContent = isLength ? unitSign() : words === "degrees" ? "°" : "";
    if (fields.includes(document.activeElement)) return;
    fields.forEach((field, end) => (field.value = Number((isLength ? inUnit(scale.range[end]) : scale.range[end]).toFixed(2))));
    fault.textContent = "";
  });
  return [element("div", { class: "setting" }, element("span", {}, "From, to"), element("span", { class: "inline" }, fields, unit)), fault];
}

function contourFields() {
  const unit = element("span", { class: "muted" });
  const field = element("input", { type: "number", step: "any", min: 0.01, max: 5000, placeholder: "automatic", "aria-label": "Contour interval" });
  field.addEventListener("change", () => field.reportValidity() && prefer({ contours: true, contour_interval: field.value ? inMetres(field.valueAsNumber) : null }));
  const switched = tick("contours", "Contours");
  const show = () => {
    field.value = preferences.contour_interval ? Number(inUnit(preferences.contour_interval).toPrecision(4)) : "";
    switched.firstChild.checked = preferences.contours;
    unit.textContent = unitSign();
  };
  show();
  onPreference(["unit", "contours"], show);
  return element("div", { class: "setting" }, switched, element("span", { class: "inline" }, field, unit));
}

/** @param {L.Map} map */
export function displayPanel(map) {
  const scale = scaleOf(map);
  /** @type {(things: Record<string, {title: string}>) => Record<string, string>} */
  const titles = (things) => Object.fromEntries(Object.entries(things).map(([key, { title }]) => [key, title]));
  const layers = preferenceSelect("layer", titles(LAYERS));
  const ranges = preferenceSelect("range", { view: "Automatic for the view", grid: "The whole grid's depths", typed: "Typed" });
  ranges.addEventListener("change", () => {
    if (ranges.value === "typed") prefer({ typed_ranges: { [scale.name]: scale.range, ...preferences.typed_ranges } });
  });
  const ofGrids = element("div", { class: "settings", hidden: true },
    labelled("Show", layers),
    labelled("Ramp", preferenceSelect("ramp", titles(RAMPS))),
    labelled("Colour range", ranges),
    rangeFields(scale),
    element("div", { class: "setting" }, tick("colours", "Colours"), tick("hillshade", "Hillshade")),
    slider("sun_azimuth", "Sun from", [0, 355, 5], (degrees) => `${degrees}° ${compassPoint(degrees).split("-").map(([letter]) => letter.toUpperCase()).join("")}`),
    slider("sun_altitude", "Sun height", [5, 90, 5], (degrees) => `${degrees}°`),
    slider("exaggeration", "Exaggeration", [1, 30, 1], (times) => `× ${times}`),
    contourFields());
  scale.addEventListener("change", () => {
    ofGrids.hidden = !scale.layers.size;
    for (const option of layers.options) {
      const name = /** @type {keyof LAYERS} */ (option.value);
      const text = LAYERS[name].title + (scale.offers(name) ? "" : " (not in this grid)");
      if (option.text !== text) option.text = text;
    }
  });
  return [
    ofGrids,
    labelled("Depths in", preferenceSelect("unit", { metres: "Metres", feet: "Feet", fathoms: "Fathoms" })),
    labelled("Theme", preferenceSelect("theme", { day: "Day", night: "Night" })),
    element("small", {}, "These choices are kept with your account."),
  ];
}
