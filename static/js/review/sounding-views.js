// @ts-check
// Draws soundings on a canvas, since there can be 20,000. Each line has a colour and a shape.
import { element } from "../dom.js";
import { themeColour } from "../preferences.js";
import { distanceUnit, inMetres, inUnit } from "../units.js";

/** @typedef {{radius: number, depths: (number | null)[][]}} Around the nodes, north row first */
/** @typedef {{soundings: import("./soundings.js").Soundings, around: Around | null, shown: boolean[]}} Scene */
/** @typedef {{canvas: HTMLCanvasElement, draw: (bearing: number) => void, soundingAt: (x: number, y: number) => number}} View */
/** @typedef {CanvasRenderingContext2D} Pen */

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#b5539c", "#a07800", "#5b4bd6", "#5b6773"];
// The corners of each shape. With seven colours, 35 lines are all told apart.
const SHAPES = [
  [[1, 0], [0.7, 0.7], [0, 1], [-0.7, 0.7], [-1, 0], [-0.7, -0.7], [0, -1], [0.7, -0.7]],
  [[0, -1.25], [1.15, 0.85], [-1.15, 0.85]],
  [[-0.85, -0.85], [0.85, -0.85], [0.85, 0.85], [-0.85, 0.85]],
  [[0, -1.25], [1.25, 0], [0, 1.25], [-1.25, 0]],
  [[0, 1.25], [1.15, -0.85], [-1.15, -0.85]],
];
const NODE = "#d6138f";
const SIDE = { width: 340, height: 170, left: 36, top: 8, bottom: 18 };
const PLAN = 132;
const POINTER_REACH = 7;

/** @param {number} line */
export const lineColour = (line) => COLOURS[line % COLOURS.length];

/**
 * @param {number} width
 * @param {number} height
 * @param {Record<string, string>} attributes
 * @returns {[HTMLCanvasElement, Pen]}
 */
function canvasOf(width, height, attributes) {
  const style = { width: `${width}px`, height: `${height}px` };
  const canvas = element("canvas", { width: width * devicePixelRatio, height: height * devicePixelRatio, style, ...attributes });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "10px system-ui, sans-serif";
  return [canvas, pen];
}

/**
 * @param {Pen} pen
 * @param {(number[] | null)[]} points null lifts the pen
 * @param {string} colour
 */
function stroke(pen, points, colour, width = 1) {
  pen.beginPath();
  points.forEach((point, index) => point && pen[points[index - 1] ? "lineTo" : "moveTo"](point[0], point[1]));
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" }).stroke();
}

/**
 * @param {Pen} pen
 * @param {number} line
 * @param {number[]} place
 * @param {number} size
 */
function mark(pen, line, [x, y], size, isHollow = false) {
  const reach = isHollow ? Math.max(1.4 * size, 2.8) : size;
  pen.beginPath();
  for (const [across, down] of SHAPES[line % SHAPES.length]) pen.lineTo(x + across * reach, y + down * reach);
  pen.closePath();
  pen.fillStyle = isHollow ? "#fff" : lineColour(line);
  pen.fill();
  if (isHollow) Object.assign(pen, { strokeStyle: lineColour(line), lineWidth: 1 }).stroke();
}

/** @param {number} line */
export function lineMark(line) {
  const [canvas, pen] = canvasOf(12, 12, { "aria-hidden": "true" });
  mark(pen, line, [6, 6], 4.2);
  return canvas;
}

/**
 * @param {Pen} pen
 * @param {string} text
 * @param {number[]} place
 * @param {CanvasTextAlign} textAlign
 */
function label(pen, text, [x, y], textAlign = "center") {
  Object.assign(pen, { fillStyle: themeColour("muted"), textAlign, textBaseline: "middle" }).fillText(text, x, y);
}

/**
 * The index of the sounding drawn nearest a point, or −1.
 * @param {Map<number, number[]>} places
 * @param {number} x
 * @param {number} y
 */
function nearest(places, x, y) {
  let [found, least] = [-1, POINTER_REACH];
  for (const [index, place] of places) {
    const apart = Math.hypot(place[0] - x, place[1] - y);
    if (apart < least) [found, least] = [index, apart];
  }
  return found;
}

/** @param {Scene} scene */
const shownIn = ({ soundings, shown }) => [...soundings.line.keys()].filter((index) => shown[soundings.line[index]]);

/**
 * The grid's depth at a place, between its nodes; null where the nearest node is empty.
 * @param {Scene} scene
 * @param {number} east
 * @param {number} north
 */
function gridDepth({ around, soundings: { spacing_m: spacing } }, east, north) {
  if (!around) return null;
  const [row, col] = [around.radius - north / spacing[1], around.radius + east / spacing[0]];
  if ((around.depths[Math.round(row)]?.[Math.round(col)] ?? null) === null) return null;
  let [sum, weights] = [0, 0];
  for (const i of [Math.floor(row), Math.floor(row) + 1]) {
    for (const j of [Math.floor(col), Math.floor(col) + 1]) {
      const [depth, weight] = [around.depths[i]?.[j] ?? null, (1 - Math.abs(row - i)) * (1 - Math.abs(col - j))];
      if (depth !== null) [sum, weights] = [sum + depth * weight, weights + weight];
    }
  }
  return sum / weights;
}

/**
 * The shoalest and deepest to draw. Rejected soundings may widen that only so far.
 * @param {Scene} scene
 */
function depthRange(scene) {
  const { depth, rejected } = scene.soundings;
  const node = gridDepth(scene, 0, 0);
  const accepted = depth.filter((_, index) => !rejected[index]);
  const trusted = [...(accepted.length ? accepted : depth), ...(node === null ? [] : [node])];
  const [shoal, deep] = [Math.min(...trusted), Math.max(...trusted)];
  const room = Math.max(2 * (deep - shoal), 0.2 * Math.abs(deep));
  const [top, bottom] = [Math.max(Math.min(shoal, ...depth), shoal - room), Math.min(Math.max(deep, ...depth), deep + room)];
  const margin = Math.max(0.05 * (bottom - top), 0.1);
  return [top - margin, bottom + margin];
}

/**
 * Round values between two, about four of them.
 * @param {number} from
 * @param {number} to
 */
function ticks(from, to) {
  const decade = 10 ** Math.floor(Math.log10((to - from) / 5));
  const step = decade * ([1, 2, 5].find((factor) => decade * factor * 5 >= to - from) ?? 10);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

/**
 * Soundings fade with their distance from the section through the node.
 * @param {Scene} scene
 * @returns {View}
 */
export function sideView(scene) {
  const { dx, dy, depth, line, rejected, radius, spacing_m: spacing } = scene.soundings;
  const [canvas, pen] = canvasOf(SIDE.width, SIDE.height, { class: "side-view", role: "img", "aria-label": "The soundings from the side, with the grid's surface. Drag to turn." });
  const [shoal, deep] = depthRange(scene);
  const floor = SIDE.height - SIDE.bottom;
  /** @param {number} right metres */
  const xOf = (right) => SIDE.left + ((right / radius + 1) / 2) * (SIDE.width - SIDE.left - 4);
  /** @param {number} value a depth; one beyond the range is drawn at its edge */
  const yOf = (value) => SIDE.top + Math.min(Math.max((value - shoal) / (deep - shoal), 0), 1) * (floor - SIDE.top);
  const size = dx.length > 4000 ? 1.1 : dx.length > 400 ? 1.7 : 2.4;
  /** @type {Map<number, number[]>} */
  const places = new Map();

  /** @param {number} bearing */
  function draw(bearing) {
    const [sin, cos] = [Math.sin((bearing * Math.PI) / 180), Math.cos((bearing * Math.PI) / 180)];
    pen.clearRect(0, 0, SIDE.width, SIDE.height);
    for (const value of ticks(inUnit(shoal), inUnit(deep))) {
      const y = yOf(inMetres(value));
      stroke(pen, [[SIDE.left, y], [SIDE.width, y]], themeColour("line"));
      label(pen, String(value), [SIDE.left - 4, y], "right");
    }
    const { metres, sign } = distanceUnit();
    for (const right of ticks((-0.92 * radius) / metres, (0.92 * radius) / metres)) label(pen, `${right} ${sign}`.replace("-", "−"), [xOf(right * metres), floor + 10]);
    /** @param {number} index */
    const offSection = (index) => Math.abs(dx[index] * sin + dy[index] * cos);
    places.clear();
    for (const index of shownIn(scene).sort((a, b) => offSection(b) - offSection(a))) {
      const place = [xOf(dx[index] * cos - dy[index] * sin), yOf(depth[index])];
      places.set(index, place);
      pen.globalAlpha = rejected[index] ? 1 : Math.max(1.15 - (1.4 * offSection(index)) / radius, 0.22);
      mark(pen, line[index], place, size, rejected[index]);
    }
    pen.globalAlpha = 1;
    const step = Math.min(...spacing) / 4;
    const steps = Math.min(Math.floor(radius / step), 200);
    const section = Array.from({ length: 2 * steps + 1 }, (_, index) => {
      const right = (index - steps) * step;
      const value = gridDepth(scene, right * cos, -right * sin);
      return value === null ? null : [xOf(right), yOf(value)];
    });
    stroke(pen, section, themeColour("paper"), 3.4);
    stroke(pen, section, themeColour("ink"), 1.4);
    const node = section[steps];
    if (!node) return;
    pen.beginPath();
    pen.arc(node[0], node[1], 3.5, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: NODE, lineWidth: 2 }).stroke();
  }

  return { canvas, draw, soundingAt: (x, y) => nearest(places, x, y) };
}

/**
 * North is up. Soundings that stand far from the rest in depth are drawn larger, and on top.
 * @param {Scene} scene
 * @returns {View}
 */
export function planView(scene) {
  const { dx, dy, depth, line, rejected, radius, spacing_m: [across, down] } = scene.soundings;
  const [canvas, pen] = canvasOf(PLAN, PLAN, { class: "plan-view", role: "img", "aria-label": "The soundings in plan, north up, with the node's cell" });
  const scale = (PLAN / 2 - 3) / radius;
  /** @type {(east: number, north: number) => number[]} */
  const at = (east, north) => [PLAN / 2 + east * scale, PLAN / 2 - north * scale];
  const seabed = depth.toSorted((a, b) => a - b)[depth.length >> 1];
  const [shoal, deep] = depthRange(scene);
  /** @param {number} index */
  const standsOut = (index) => Math.min(Math.abs(depth[index] - seabed) / Math.max(seabed - shoal, deep - seabed), 1);
  const size = dx.length > 4000 ? 0.5 : dx.length > 400 ? 0.9 : 1.6;
  /** @type {Map<number, number[]>} */
  const places = new Map();

  /** @param {number} bearing */
  function draw(bearing) {
    const [sin, cos] = [Math.sin((bearing * Math.PI) / 180) * radius, Math.cos((bearing * Math.PI) / 180) * radius];
    pen.clearRect(0, 0, PLAN, PLAN);
    places.clear();
    for (const index of shownIn(scene).sort((a, b) => standsOut(a) - standsOut(b))) {
      const place = at(dx[index], dy[index]);
      places.set(index, place);
      pen.globalAlpha = rejected[index] ? 1 : Math.min(0.55 + standsOut(index), 1);
      mark(pen, line[index], place, size + 1.6 * standsOut(index), rejected[index]);
    }
    pen.globalAlpha = 1;
    stroke(pen, [at(-cos, sin), at(cos, -sin)], themeColour("ink"));
    stroke(pen, [at(-0.85 * sin - 0.1 * cos, -0.85 * cos + 0.1 * sin), at(-0.7 * sin, -0.7 * cos), at(-0.85 * sin + 0.1 * cos, -0.85 * cos - 0.1 * sin)], themeColour("ink"), 1.6);
    stroke(pen, [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]].map(([east, north]) => at((east * across) / 2, (north * down) / 2)), NODE, 1.4);
    label(pen, "N ↑", [1, 6], "left");
  }

  return { canvas, draw, soundingAt: (x, y) => nearest(places, x, y) };
}
