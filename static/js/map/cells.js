// @ts-check
// The cells under a map tile, as reviews/maps/cell_tiles.py packs them.
import { send } from "../api.js";

/**
 * @typedef {object} Cells
 * @property {number} rows
 * @property {number} cols
 * @property {number} side knots along a side
 * @property {number} step pixels between knots
 * @property {number} across metres
 * @property {number} down
 * @property {number} level each cell is the mean of 2^level nodes a side
 * @property {Float32Array} knotRows
 * @property {Float32Array} knotCols
 * @property {Float32Array} values row by row, NaN where empty; depths are heights
 * @property {Float32Array} [slopes] in degrees, once they have been worked out
 */

const HEAD = 8;
const KEPT = 300;
/** @type {Map<string, Promise<Cells | null>>} the least recently used first */
const kept = new Map();

/**
 * @param {ArrayBuffer} buffer
 * @returns {Cells | null}
 */
function unpack(buffer) {
  if (!buffer.byteLength) return null;
  const numbers = new Float32Array(buffer);
  const [rows, cols, side, step, across, down, level] = numbers;
  const [middle, end] = [HEAD + side ** 2, HEAD + 2 * side ** 2];
  return { rows, cols, side, step, across, down, level, knotRows: numbers.subarray(HEAD, middle), knotCols: numbers.subarray(middle, end), values: numbers.subarray(end) };
}

/**
 * Null where the grid does not reach.
 * @param {{id: number, reading: number}} dataset
 * @param {string} layer
 * @param {{x: number, y: number, z: number}} tile
 * @returns {Promise<Cells | null>}
 */
export function fetchCells({ id, reading }, layer, { x, y, z }) {
  const path = `datasets/${id}/cells/${layer}/${z}/${((x % 2 ** z) + 2 ** z) % 2 ** z}/${y}/?reading=${reading}`;
  const cells = kept.get(path) ?? send(path).then((response) => response.arrayBuffer()).then(unpack);
  kept.delete(path);
  kept.set(path, cells);
  cells.catch(() => kept.delete(path));
  if (kept.size > KEPT) kept.delete(kept.keys().next().value ?? "");
  return cells;
}

/**
 * Fills in the fractional row and column under each pixel of one line of the tile.
 * @param {Cells} cells
 * @param {number} y
 * @param {Float32Array} rows
 * @param {Float32Array} cols
 */
export function locateLine({ side, step, knotRows, knotCols }, y, rows, cols) {
  const first = Math.floor(y / step) * side;
  const share = ((y % step) + 0.5) / step;
  for (const [knots, out] of [[knotRows, rows], [knotCols, cols]]) {
    for (let x = 0, knot = first; x < out.length; knot++) {
      const start = knots[knot] + (knots[knot + side] - knots[knot]) * share;
      const stride = (knots[knot + 1] + (knots[knot + side + 1] - knots[knot + 1]) * share - start) / step;
      for (let pixel = 0.5; pixel < step && x < out.length; pixel++) out[x++] = start + stride * pixel;
    }
  }
}

/**
 * The rise to the east and to the north, written into `out`. It is one-sided beside an empty cell.
 * @param {Cells} cells
 * @param {number} row
 * @param {number} col
 * @param {Float64Array} out
 */
export function gradient({ values, rows, cols, across, down }, row, col, out) {
  const at = row * cols + col;
  out[0] = rise(col > 0 ? values[at - 1] : NaN, values[at], col < cols - 1 ? values[at + 1] : NaN) / across;
  out[1] = rise(row < rows - 1 ? values[at + cols] : NaN, values[at], row > 0 ? values[at - cols] : NaN) / down;
}

/** @type {(before: number, here: number, after: number) => number} */
const rise = (before, here, after) => (Number.isNaN(before) ? after - here || 0 : Number.isNaN(after) ? here - before : (after - before) / 2);

/** @param {Cells} cells of depths */
export function slopesOf(cells) {
  const rises = new Float64Array(2);
  return (cells.slopes ??= cells.values.map((height, at) => {
    if (Number.isNaN(height)) return NaN;
    gradient(cells, Math.floor(at / cells.cols), at % cells.cols, rises);
    return (Math.atan(Math.hypot(rises[0], rises[1])) * 180) / Math.PI;
  }));
}
