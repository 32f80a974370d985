// @ts-check
// Paints a tile's cells: colour, hillshade and contours. A node stays a crisp square at any zoom.
import { inUnit } from "../units.js";
import { gradient, locateLine } from "./cells.js";
import { rampIndex } from "./ramps.js";

/**
 * @typedef {import("./cells.js").Cells} Cells
 * @typedef {object} Look
 * @property {string} key differs whenever the picture would
 * @property {Uint8Array | null} table null is plain grey
 * @property {number[]} ends the values at the table's start and end
 * @property {number[] | null} sun east, north and up; null is no hillshade
 * @property {number} exaggeration
 * @property {number | null} interval of contours, in metres
 * @typedef {{cells: Cells, isRelief: boolean, values: Float32Array | null}} Content `values` give the colours
 */

export const TILE = 256;
// A tile overlaps its neighbours by a pixel, so that no rounding can open a seam between them.
export const PAINTED = TILE + 1;
const GREY = 190;
const HEAVY_EVERY = 5;
const LABEL_ROOM = 90; // pixels

const image = new ImageData(PAINTED, PAINTED);
const pixels = new Uint32Array(image.data.buffer);
const [rows, cols] = [new Float32Array(PAINTED + 1), new Float32Array(PAINTED + 1)];

/**
 * @param {Content} content
 * @param {Look} look
 */
function colourCells({ cells, isRelief, values }, { table, ends: [start, end], sun, exaggeration }) {
  const colours = new Uint8ClampedArray(4 * cells.values.length);
  const rises = new Float64Array(2);
  for (let row = 0, at = 0; row < cells.rows; row++) {
    for (let col = 0; col < cells.cols; col++, at++) {
      if (Number.isNaN(cells.values[at])) continue;
      let light = 1;
      if (sun && isRelief) {
        gradient(cells, row, col, rises);
        const east = rises[0] * exaggeration;
        const north = rises[1] * exaggeration;
        const lit = (sun[2] - east * sun[0] - north * sun[1]) / Math.sqrt(1 + east * east + north * north);
        light = Math.min(0.5 + (0.5 * Math.max(lit, 0)) / sun[2], 1.3);
      }
      const index = table && values && !Number.isNaN(values[at]) ? rampIndex(values[at], start, end) : -1;
      for (let channel = 0; channel < 3; channel++) colours[4 * at + channel] = light * (table && index >= 0 ? table[index + channel] : GREY);
      colours[4 * at + 3] = 255;
    }
  }
  return new Uint32Array(colours.buffer);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Content} content
 * @param {Look} look
 */
export function paintTile(canvas, content, look) {
  const { cells } = content;
  const colours = colourCells(content, look);
  const [height, width] = [cells.rows, cells.cols];
  for (let y = 0, at = 0; y < PAINTED; y++) {
    locateLine(cells, y, rows, cols);
    for (let x = 0; x < PAINTED; x++, at++) {
      const row = rows[x];
      const col = cols[x];
      pixels[at] = row >= 0 && row < height && col >= 0 && col < width ? colours[(row | 0) * width + (col | 0)] : 0;
    }
  }
  const labels = look.interval && content.isRelief ? traceContours(cells, look.interval) : [];
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.putImageData(image, 0, 0);
  if (!labels.length) return;
  Object.assign(pen, { font: "600 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3, strokeStyle: "#ffffffd0", fillStyle: "#0c1620" });
  for (const { x, y, depth } of labels) {
    const text = String(Number(inUnit(depth).toPrecision(6)));
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}

/**
 * The depth between the four nearest cells; NaN if any is empty.
 * @param {Cells} cells
 * @param {number} row
 * @param {number} col
 */
function depthBetween({ values, rows: height, cols: width }, row, col) {
  const top = Math.floor(row - 0.5);
  const left = Math.floor(col - 0.5);
  if (!(top >= 0 && top < height - 1 && left >= 0 && left < width - 1)) return NaN;
  const at = top * width + left;
  const share = col - 0.5 - left;
  const upper = values[at] + (values[at + 1] - values[at]) * share;
  const lower = values[at + width] + (values[at + width + 1] - values[at + width]) * share;
  return -(upper + (lower - upper) * (row - 0.5 - top));
}

/**
 * Marks each pixel beside which the depth passes a contour. Returns places for a few labels.
 * @param {Cells} cells
 * @param {number} interval
 */
function traceContours(cells, interval) {
  /** @type {{x: number, y: number, depth: number}[]} */
  const labels = [];
  /** @type {(y: number) => Float32Array} */
  const bandsOf = (y) => {
    locateLine(cells, y, rows, cols);
    return rows.map((row, x) => Math.floor(depthBetween(cells, row, cols[x]) / interval));
  };
  let below = bandsOf(0);
  for (let y = 0; y < PAINTED; y++) {
    const bands = below;
    below = bandsOf(y + 1);
    for (let x = 0; x < PAINTED; x++) {
      const other = Math.abs(bands[x] - bands[x + 1]) > 0 ? bands[x + 1] : below[x];
      const crossed = Math.abs(bands[x] - other);
      if (!(crossed > 0)) continue;
      const contour = Math.max(bands[x], other);
      const [at, strength] = [4 * (y * PAINTED + x), contour % HEAVY_EVERY ? 0.5 : 0.9];
      const ink = image.data[at] + 2 * image.data[at + 1] < 220 ? 255 : 0;
      for (let channel = at; channel < at + 3; channel++) image.data[channel] += (ink - image.data[channel]) * strength;
      const hasRoom = crossed === 1 && Math.min(x, y, TILE - x, TILE - y) > LABEL_ROOM / 2;
      if (hasRoom && labels.every((label) => Math.hypot(label.x - x, label.y - y) > LABEL_ROOM)) labels.push({ x, y, depth: contour * interval });
    }
  }
  return labels;
}
