// @ts-check
// The canvas of the 3D view: turning and zooming it, and the labels over the picture.
import { element } from "../../dom.js";
import { themeColour } from "../../preferences.js";
import { compassPoint, depthText } from "../../units.js";
import { plainPainter, webglPainter } from "./painters.js";
import { project, projection } from "./scene.js";

const DEGREES_A_PIXEL = 0.4;
const FIRST_CAMERA = { azimuth: 20, tilt: 32, zoom: 1 };
/** @type {Record<string, [number, number, number]>} turn, tilt and zoom */
const KEYS = { ArrowLeft: [10, 0, 1], ArrowRight: [-10, 0, 1], ArrowUp: [0, -5, 1], ArrowDown: [0, 5, 1], "+": [0, 0, 1.25], "=": [0, 0, 1.25], "-": [0, 0, 0.8] };

export class Stage {
  box = element("div", { class: "stage", tabindex: 0, role: "img" });
  #camera = { ...FIRST_CAMERA }; // it holds from one candidate to the next
  /** @type {import("./scene.js").Scene | null} */
  #scene = null;
  /** @type {number | null} */
  #marked = null;
  #picture = element("canvas", { class: "picture" });
  #labels = element("canvas");
  /** @type {import("./painters.js").Painter | null} */
  #painter = null;
  #isDue = false;

  constructor() {
    this.box.append(this.#picture, this.#labels);
    this.#picture.addEventListener("webglcontextlost", () => this.#fallBack());
    new ResizeObserver(() => this.draw()).observe(this.box);
    this.box.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
      if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.move(...KEYS[event.key]);
    });
    this.box.addEventListener("wheel", (/** @type {WheelEvent} */ event) => {
      event.preventDefault();
      this.move(0, 0, event.deltaY < 0 ? 1.15 : 1 / 1.15);
    }, { passive: false });
    this.#followFingers();
  }

  /** One turns it, and two pinch it. */
  #followFingers() {
    /** @type {Map<number, L.Point>} */
    const down = new Map();
    this.box.addEventListener("pointerdown", (/** @type {PointerEvent} */ { pointerId, clientX, clientY }) => {
      this.box.setPointerCapture(pointerId);
      down.set(pointerId, L.point(clientX, clientY));
    });
    this.box.addEventListener("pointermove", (/** @type {PointerEvent} */ { pointerId, clientX, clientY }) => {
      const [before, now] = [down.get(pointerId), L.point(clientX, clientY)];
      if (!before) return;
      const other = [...down].find(([id]) => id !== pointerId)?.[1];
      if (other) this.move(0, 0, (now.distanceTo(other) + 1) / (before.distanceTo(other) + 1));
      else this.move((now.x - before.x) * DEGREES_A_PIXEL, (now.y - before.y) * DEGREES_A_PIXEL, 1);
      down.set(pointerId, now);
    });
    for (const type of ["pointerup", "pointercancel"]) this.box.addEventListener(type, (/** @type {PointerEvent} */ { pointerId }) => down.delete(pointerId));
  }

  /** @type {(turn: number, tilt: number, zoom: number) => void} */
  move(turn, tilt, zoom) {
    const camera = this.#camera;
    this.#camera = { azimuth: (camera.azimuth + turn + 360) % 360, tilt: Math.min(Math.max(camera.tilt + tilt, -30), 90), zoom: Math.min(Math.max(camera.zoom * zoom, 0.1), 20) };
    this.draw();
  }

  reset() {
    this.#camera = { ...FIRST_CAMERA };
    this.draw();
  }

  /**
   * @param {import("./scene.js").Scene | null} scene
   * @param {number | null} marked the depth to point out, in the middle
   */
  show(scene, marked = null) {
    [this.#scene, this.#marked] = [scene, marked];
    this.draw();
  }

  draw() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.#drawNow();
    });
  }

  /** A canvas that has been asked for WebGL gives nothing else. */
  #fallBack() {
    const plain = element("canvas", { class: "picture" });
    this.#picture.replaceWith(plain);
    [this.#picture, this.#painter, this.box.dataset.painter] = [plain, plainPainter(plain), "plain"];
    this.draw();
  }

  #drawNow() {
    const { clientWidth: width, clientHeight: height } = this.box;
    if (!width || !height) return;
    if (!this.#painter) [this.#painter, this.box.dataset.painter] = [webglPainter(this.#picture), "webgl"];
    if (!this.#painter) return this.#fallBack();
    const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    for (const canvas of [this.#picture, this.#labels]) {
      if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
      canvas.hidden = !this.#scene;
    }
    this.box.ariaLabel = `The seabed in 3D, looking ${compassPoint(this.#camera.azimuth)}. The arrow keys turn it; plus and minus zoom.`;
    if (!this.#scene) return;
    const rows = projection(this.#camera, width, height);
    this.#painter(this.#scene, rows, width, height);
    this.#label(this.#scene, (point) => project(rows, point, width, height));
  }

  /**
   * @param {import("./scene.js").Scene} scene
   * @param {(point: number[]) => number[]} place
   */
  #label({ span, heightOf }, place) {
    const pen = /** @type {CanvasRenderingContext2D} */ (this.#labels.getContext("2d"));
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    const [ink, paper] = [themeColour("ink"), themeColour("paper")];
    Object.assign(pen, { font: "600 12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
    /** @type {(text: string, at: number[], textAlign: string) => void} */
    const write = (text, [x, y], textAlign) => {
      Object.assign(pen, { textAlign, strokeStyle: paper, lineWidth: 3, fillStyle: ink }).strokeText(text, x, y);
      pen.fillText(text, x, y);
    };
    /** @type {(path: string, strokeStyle: string, lineWidth: number) => void} */
    const stroke = (path, strokeStyle, lineWidth) => Object.assign(pen, { strokeStyle, lineWidth }).stroke(new Path2D(path));

    const [top, floor] = span.map(heightOf);
    for (const [letter, x, y] of /** @type {[string, number, number][]} */ ([["N", 0, 1.12], ["E", 1.12, 0], ["S", 0, -1.12], ["W", -1.12, 0]])) write(letter, place([x, y, floor]), "center");
    // A staff at the leftmost corner gives the heights their scale.
    const [corner] = [[-1, -1], [-1, 1], [1, 1], [1, -1]].sort((a, b) => place([...a, 0])[0] - place([...b, 0])[0]);
    const [high, low] = [top, floor].map((z) => place([...corner, z]));
    if (low[1] - high[1] > 14) {
      stroke(`M${high[0] + 4} ${high[1]}h-4V${low[1]}h4`, ink, 1);
      write(depthText(span[0]), [high[0], high[1] - 9], "left");
      write(depthText(span[1]), [low[0], low[1] + 10], "left");
    }
    if (this.#marked === null) return;
    const [x, y] = place([0, 0, heightOf(this.#marked)]);
    for (const [colour, width] of /** @type {[string, number][]} */ ([[paper, 4], ["#d6138f", 2]])) stroke(`M${x - 7} ${y}a7 7 0 1 0 14 0a7 7 0 1 0-14 0M${x + 5} ${y - 5}l16-16`, colour, width);
    write(depthText(this.#marked), [x + 24, y - 25], "left");
  }
}
