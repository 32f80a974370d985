// @ts-check
// A position in each of the forms that editors take, and copying it.
import { get } from "../api.js";
import { announce, element } from "../dom.js";
import { prefer, preferences } from "../preferences.js";
import { near } from "./base.js";

/**
 * @typedef {{easting: number, northing: number, crs: string}} Projected
 * @typedef {{lon: number, lat: number, projected?: Projected | null}} Position
 * @typedef {import("../preferences.js").Preferences["position_format"]} Format
 */

/** @type {Record<Format, string>} */
export const FORMATS = { grid: "Easting, northing", degrees: "Decimal degrees", minutes: "Degrees, minutes" };
const MINUTE_PLACES = 5;

/**
 * @param {number} degrees
 * @param {string} sides the letters of the positive and the negative side
 * @param {number} width
 */
function inMinutes(degrees, sides, width) {
  const minutes = Number((Math.abs(degrees) * 60).toFixed(MINUTE_PLACES)); // first, or 59.999999 would become 60
  const parts = [String(Math.floor(minutes / 60)).padStart(width, "0"), (minutes % 60).toFixed(MINUTE_PLACES).padStart(MINUTE_PLACES + 3, "0")];
  return `${parts[0]}° ${parts[1]}' ${sides[degrees < 0 ? 1 : 0]}`;
}

/**
 * Empty if the position has no easting and northing.
 * @param {Position} position
 * @param {Format} format
 */
export function positionText({ lon, lat, projected }, format = preferences.position_format) {
  if (format === "grid") return projected ? `${projected.easting.toFixed(2)}, ${projected.northing.toFixed(2)}` : "";
  const east = near(lon, 0);
  return format === "degrees" ? `${lat.toFixed(7)}, ${east.toFixed(7)}` : `${inMinutes(lat, "NS", 2)}, ${inMinutes(east, "EW", 3)}`;
}

/** @type {(position: Position, format?: Format) => string} */
export const systemOf = ({ projected }, format = preferences.position_format) => (format === "grid" ? projected?.crs ?? "" : "WGS 84");

/**
 * What the server knows of a place: its easting and northing, and the first node there.
 * @param {L.LatLng} place
 * @param {{id: number}[]} grids
 * @returns {Promise<Position & {node: Record<string, number | null> | null, dataset: number | null}>}
 */
export async function probe({ lng, lat }, grids) {
  const lon = near(lng, 0);
  return { lon, lat, ...(await get(`map/point/?at=${lon},${Math.min(Math.max(lat, -90), 90)}&dataset=${grids.map(({ id }) => id)}`)) };
}

/** @param {string} text */
async function toClipboard(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Browsers give that clipboard only to HTTPS and localhost, and a vessel's server is often neither.
    const [before, field] = [document.activeElement, element("input", { class: "visually-hidden", value: text })];
    document.body.append(field);
    field.select();
    const isCopied = document.execCommand("copy");
    field.remove();
    if (before instanceof HTMLElement) before.focus();
    return isCopied;
  }
}

/**
 * @param {Position} position
 * @param {Format} format
 */
export async function copyPosition(position, format = preferences.position_format) {
  const text = positionText(position, format);
  if (!text) announce("This place has no easting and northing. Copy it in degrees.", "open");
  else if (await toClipboard(text)) announce(`Copied ${text} (${systemOf(position, format)}).`, "pass");
  else announce(`The browser would not copy. The position is ${text}`);
}

/**
 * A row for each form. The one last copied is used under the pointer, and by the key.
 * @param {Position} position
 */
export function positionRows(position) {
  const formats = /** @type {Format[]} */ (Object.keys(FORMATS));
  return element("ul", { class: "positions" }, formats.filter((format) => positionText(position, format)).map((format) => {
    const copy = () => {
      copyPosition(position, format);
      prefer({ position_format: format });
    };
    return element("li", {},
      element("span", {}, positionText(position, format)),
      element("small", { title: FORMATS[format] }, systemOf(position, format).replace("WGS 84 / UTM zone", "UTM")),
      element("button", { class: "small", "aria-label": `Copy ${FORMATS[format].toLowerCase()}`, onclick: copy }, "Copy"));
  }));
}
