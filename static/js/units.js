// @ts-check
// Lengths in the user's unit. Everything is held in metres, and converted only to be shown.
import { preferences } from "./preferences.js";

const UNITS = {
  metres: { sign: "m", metres: 1 },
  feet: { sign: "ft", metres: 0.3048 },
  fathoms: { sign: "fm", metres: 1.8288 },
};
const NAUTICAL_MILE = 1852;

export const unitSign = () => UNITS[preferences.unit].sign;
/** @param {number} metres */
export const inUnit = (metres) => metres / UNITS[preferences.unit].metres;
/** @param {number} value */
export const inMetres = (value) => value * UNITS[preferences.unit].metres;

/** @param {number} metres */
export function depthNumber(metres) {
  const value = inUnit(metres);
  return value.toFixed(Math.abs(value) < (preferences.unit === "feet" ? 100 : 1000) ? 2 : 1);
}

/** @param {number} metres */
export const depthText = (metres) => `${depthNumber(metres)} ${unitSign()}`;

/** The unit of distances: nobody measures those in fathoms. */
export const distanceUnit = () => UNITS[preferences.unit === "metres" ? "metres" : "feet"];

/** @param {number} metres */
export function distanceText(metres) {
  const value = metres / distanceUnit().metres;
  const text = `${value.toLocaleString("en", { maximumFractionDigits: value < 10 ? 2 : value < 1000 ? 1 : 0 })} ${distanceUnit().sign}`;
  return metres < NAUTICAL_MILE ? text : `${text} (${(metres / NAUTICAL_MILE).toFixed(2)} NM)`;
}

/** @param {number} degrees */
export const compassPoint = (degrees) =>
  ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"][((Math.round(degrees / 45) % 8) + 8) % 8];

/** @param {number} rough the least of 1, 2 or 5 times a power of ten that is as large */
export function roundStep(rough) {
  const decade = 10 ** Math.floor(Math.log10(rough));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
}
