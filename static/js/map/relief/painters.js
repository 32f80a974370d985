// @ts-check
// Two painters of one scene: by WebGL, and on a plain canvas where there is none.
import { STRIDE, project } from "./scene.js";

/**
 * @typedef {import("./scene.js").Scene} Scene
 * @typedef {(scene: Scene, rows: number[][], width: number, height: number) => void} Painter
 */

const HIDDEN_DOTS = 0.3; // soundings under the surface show faintly through it
const FARTHEST = 64;
const VERTEX_SHADER = `
  attribute vec3 place, colour;
  uniform mat3 view;
  uniform float size;
  varying vec3 shade;
  void main() {
    vec3 seen = place * view;
    gl_Position = vec4(seen.xy, clamp(seen.z, -0.999, 0.999), 1.0);
    gl_PointSize = size;
    shade = colour;
  }`;
const FRAGMENT_SHADER = `
  precision mediump float;
  uniform float opacity;
  varying vec3 shade;
  void main() { gl_FragColor = vec4(shade * opacity, opacity); }`;

/**
 * Null if the browser has no WebGL that works.
 * @param {HTMLCanvasElement} canvas
 * @returns {Painter | null}
 */
export function webglPainter(canvas) {
  const gl = canvas.getContext("webgl", { preserveDrawingBuffer: true });
  const program = gl?.createProgram();
  if (!gl || !program) return null;
  for (const [type, source] of /** @type {[number, string][]} */ ([[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]])) {
    const shader = gl.createShader(type);
    if (!shader) return null;
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) return null;
  gl.useProgram(program);
  gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
  ["place", "colour"].forEach((name, index) => {
    gl.enableVertexAttribArray(gl.getAttribLocation(program, name));
    gl.vertexAttribPointer(gl.getAttribLocation(program, name), 3, gl.FLOAT, false, 4 * STRIDE, 12 * index);
  });
  gl.enable(gl.DEPTH_TEST);
  gl.enable(gl.BLEND);
  gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  const [view, size, opacity] = ["view", "size", "opacity"].map((name) => gl.getUniformLocation(program, name));

  /** @type {(mode: number, corners: Float32Array, where: number, strength: number) => void} */
  const draw = (mode, corners, where, strength) => {
    gl.bufferData(gl.ARRAY_BUFFER, corners, gl.STREAM_DRAW);
    gl.depthFunc(where);
    gl.depthMask(where === gl.LEQUAL);
    gl.uniform1f(opacity, strength);
    gl.drawArrays(mode, 0, corners.length / STRIDE);
  };
  return ({ triangles, dots, dotSize }, rows, width, height) => {
    gl.viewport(0, 0, canvas.width, canvas.height);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix3fv(view, false, rows.flatMap((row, axis) => row.map((value) => value / [width / 2, height / 2, FARTHEST][axis])));
    gl.uniform1f(size, dotSize * devicePixelRatio);
    draw(gl.TRIANGLES, triangles, gl.LEQUAL, 1);
    draw(gl.POINTS, dots, gl.GREATER, HIDDEN_DOTS);
    draw(gl.POINTS, dots, gl.LEQUAL, 1);
  };
}

/**
 * It paints from the farthest to the nearest.
 * @param {HTMLCanvasElement} canvas
 * @returns {Painter}
 */
export function plainPainter(canvas) {
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  return ({ triangles, dots, dotSize }, rows, width, height) => {
    /** @type {(values: Float32Array, count: number) => {corners: number[][], away: number, colour: string}[]} */
    const shapesOf = (values, count) => Array.from({ length: values.length / STRIDE / count }, (_, index) => {
      const own = Array.from({ length: count }, (_, corner) => values.subarray((index * count + corner) * STRIDE));
      const corners = own.map((corner) => project(rows, corner, width, height));
      const colour = [3, 4, 5].map((channel) => Math.round((255 * own.reduce((sum, corner) => sum + corner[channel], 0)) / count));
      return { corners, away: corners.reduce((sum, corner) => sum + corner[2], 0) / count, colour: `rgb(${colour})` };
    });
    /** @param {ReturnType<typeof shapesOf>[0]} shape */
    const paint = ({ corners, colour }) => {
      pen.fillStyle = pen.strokeStyle = colour;
      if (corners.length === 1) return pen.fillRect(corners[0][0] - dotSize / 2, corners[0][1] - dotSize / 2, dotSize, dotSize);
      pen.beginPath();
      for (const [x, y] of corners) pen.lineTo(x, y);
      pen.closePath();
      pen.fill();
      pen.stroke(); // or the ground would show between triangles
    };
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(pen, { lineJoin: "round", lineWidth: 0.7, globalAlpha: 1 }).clearRect(0, 0, width, height);
    const marks = shapesOf(dots, 1);
    [...shapesOf(triangles, 3), ...marks].sort((a, b) => b.away - a.away).forEach(paint);
    pen.globalAlpha = HIDDEN_DOTS;
    marks.forEach(paint);
  };
}
