// @ts-check
// The seabed around a place as lit triangles and dots, and the camera that looks at them.
import { preferences } from "../../preferences.js";
import { lineColour } from "../../review/sounding-views.js";
import { rangeOf, sunVector } from "../colour-scale.js";
import { RAMPS, channels, rampIndex, rampTable } from "../ramps.js";

/**
 * @typedef {{radius: number, spacing_m: number[], depths: (number | null)[][]}} Patch north row first
 * @typedef {import("../../review/soundings.js").Soundings} Soundings
 * @typedef {{azimuth: number, tilt: number, zoom: number}} Camera in degrees; a tilt of 90 looks straight down
 * @typedef {object} Scene Each corner and dot is x east, y north, z up, then red, green and blue from 0 to 1.
 * @property {Float32Array} triangles
 * @property {Float32Array} dots
 * @property {number} dotSize pixels
 * @property {number} reach metres from the middle to a side, which is 1 in the scene
 * @property {number} exaggeration
 * @property {number[]} span the shoalest and the deepest
 * @property {(depth: number) => number} heightOf
 */

export const STRIDE = 6;
export const EXAGGERATIONS = [1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200, 500, 1000]; // cells may be kilometres wide
const LEAST_RELIEF = 0.5; // metres: less is not stretched to look like more
const USUAL_HEIGHT = 0.55; // of the relief, when the exaggeration is automatic
const MARKED = channels("#d6138f"); // the middle node, which rough ground would hide among its like
const REJECTED = [0.55, 0.55, 0.55];
const RADIANS = Math.PI / 180;

/**
 * @param {Patch} patch
 * @param {Soundings | null} soundings
 * @param {boolean} hasSurface
 * @returns {Scene}
 */
export function buildScene({ radius, spacing_m: [across, down], depths }, soundings, hasSurface) {
  const known = depths.flat().filter((depth) => depth !== null);
  const span = [Math.min(...known), Math.max(...known)];
  const reach = radius * Math.max(across, down);
  const fitting = (USUAL_HEIGHT * reach) / Math.max(span[1] - span[0], LEAST_RELIEF);
  const exaggeration = preferences.exaggeration_3d ?? EXAGGERATIONS.findLast((times) => times <= fitting) ?? 1;
  const heightOf = (/** @type {number} */ depth) => (((span[0] + span[1]) / 2 - depth) * exaggeration) / reach;
  const [shoal, deep] = rangeOf(known, "depth") ?? span;
  const table = rampTable(RAMPS[preferences.ramp].colours);
  const sun = sunVector();

  const nodes = depths.map((values, row) => values.map((depth, col) => {
    if (depth === null) return null;
    const index = rampIndex(depth, shoal, deep);
    const colour = row === radius && col === radius ? MARKED : [...table.subarray(index, index + 3)];
    return { place: [((col - radius) * across) / reach, ((radius - row) * down) / reach, heightOf(depth)], colour, isJoined: false };
  }));
  /** @type {number[]} */
  const triangles = [];
  for (let row = 0; hasSurface && row < 2 * radius; row++) {
    for (let col = 0; col < 2 * radius; col++) {
      const corners = [nodes[row][col], nodes[row + 1][col], nodes[row + 1][col + 1], nodes[row][col + 1]].filter((node) => node !== null);
      for (let last = 2; last < corners.length; last++) {
        const triangle = [corners[0], corners[last - 1], corners[last]];
        const light = lightOn(triangle.map(({ place }) => place), sun);
        for (const node of triangle) {
          node.isJoined = true;
          triangles.push(...node.place, ...node.colour.map((channel) => Math.min((channel * light) / 255, 1)));
        }
      }
    }
  }
  // A node with too few neighbours is part of no triangle, and is just what may have been flagged.
  const dots = nodes.flat().flatMap((node) => (hasSurface && node && !node.isJoined ? [...node.place, ...node.colour.map((channel) => channel / 255)] : []));
  soundings?.depth.forEach((depth, index) => {
    const colour = soundings.rejected[index] ? REJECTED : channels(lineColour(soundings.line[index])).map((channel) => channel / 255);
    dots.push(soundings.dx[index] / reach, soundings.dy[index] / reach, heightOf(depth), ...colour);
  });
  const dotSize = dots.length > 4000 * STRIDE ? 3 : 5;
  return { triangles: Float32Array.from(triangles), dots: Float32Array.from(dots), dotSize, reach, exaggeration, span, heightOf };
}

/**
 * @param {number[][]} corners anticlockwise from above
 * @param {number[]} sun
 */
function lightOn([a, b, c], sun) {
  const [u, v] = [b, c].map((corner) => corner.map((value, axis) => value - a[axis]));
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const lit = (normal[0] * sun[0] + normal[1] * sun[1] + normal[2] * sun[2]) / Math.hypot(...normal);
  return 0.72 + 0.38 * lit;
}

/**
 * Rows that give a point's pixels to the right of the middle, its pixels up, and how far away it is.
 * The view is parallel, so that a height is the same near and far.
 * @param {Camera} camera
 * @param {number} width
 * @param {number} height
 */
export function projection({ azimuth, tilt, zoom }, width, height) {
  const [sin, cos, rise, run] = [Math.sin(azimuth * RADIANS), Math.cos(azimuth * RADIANS), Math.sin(tilt * RADIANS), Math.cos(tilt * RADIANS)];
  const size = 0.36 * zoom * Math.min(width, 1.3 * height);
  return [[cos * size, -sin * size, 0], [sin * rise * size, cos * rise * size, run * size], [sin * run, cos * run, -rise]];
}

/**
 * A point's place on the canvas, and how far away it is.
 * @param {number[][]} rows of `projection`
 * @param {ArrayLike<number>} point
 * @param {number} width
 * @param {number} height
 */
export function project(rows, point, width, height) {
  const [right, up, away] = rows.map(([x, y, z]) => x * point[0] + y * point[1] + z * point[2]);
  return [width / 2 + right, height / 2 - up, away];
}
