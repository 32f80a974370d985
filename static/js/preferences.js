// @ts-check
// The user's display choices. They come with the page, and a change is saved to the account.
import { send } from "./api.js";
import { announce, pageData } from "./dom.js";

/**
 * @typedef {"depth" | "uncertainty" | "density" | "slope"} LayerName
 * @typedef {object} Preferences
 * @property {"day" | "night"} theme
 * @property {"metres" | "feet" | "fathoms"} unit
 * @property {"grid" | "degrees" | "minutes"} position_format
 * @property {LayerName} layer
 * @property {string} ramp
 * @property {"view" | "grid" | "typed"} range
 * @property {Partial<Record<LayerName, number[]>>} typed_ranges lengths are in metres
 * @property {boolean} colours
 * @property {boolean} hillshade
 * @property {number} sun_azimuth
 * @property {number} sun_altitude
 * @property {number} exaggeration
 * @property {boolean} contours
 * @property {number | null} contour_interval metres; null is automatic
 * @property {number | null} exaggeration_3d null is automatic
 * @property {number[]} overlays the ids of the vector files that are laid over maps
 */

const SAVE_MILLISECONDS = 300; // a slider changes many times in one drag

/** @type {Preferences} */
export const preferences = pageData("preferences");
/** @type {((changed: string[]) => void)[]} */
const listeners = [];
/** @type {Partial<Preferences>} */
let unsaved = {};
let timer = 0;

function save() {
  if (!Object.keys(unsaved).length) return;
  const body = JSON.stringify(unsaved);
  unsaved = {};
  send("preferences/", { method: "PATCH", body, headers: { "Content-Type": "application/json" }, keepalive: true })
    .catch((error) => announce(`Your display choice holds on this page only: it was not saved. ${error.message}`));
}
addEventListener("pagehide", save);

/** @param {Partial<Preferences>} changes */
export function prefer(changes) {
  Object.assign(preferences, changes);
  Object.assign(unsaved, changes);
  document.documentElement.dataset.theme = preferences.theme;
  for (const listener of listeners) listener(Object.keys(changes));
  clearTimeout(timer);
  timer = setTimeout(save, SAVE_MILLISECONDS);
}

/**
 * @param {(keyof Preferences)[] | "any"} names
 * @param {() => void} action
 */
export function onPreference(names, action) {
  listeners.push((changed) => (names === "any" || names.some((name) => changed.includes(name))) && action());
}

/** @param {string} name a colour of the theme, such as "ink", for a canvas */
export const themeColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
