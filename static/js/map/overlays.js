// @ts-check
// The panel that lays the project's other grids and its vector files over the map.
import { get } from "../api.js";
import { announce, element } from "../dom.js";
import { prefer, preferences } from "../preferences.js";
import { boundsOf, depthLayer, near } from "./base.js";
import { gridLayersOf } from "./colour-scale.js";
import { Swipe } from "./swipe.js";
import { VectorLayer } from "./vector-layer.js";

/** @typedef {import("./grid-layer.js").Dataset & {kind: "grid" | "vector", survey: string, replaced: boolean}} File */

const MOST_REMEMBERED = 50;

export class Overlays {
  box = element("div", { class: "overlays" });
  /** @type {Map<number, HTMLElement>} */
  #rows = new Map();
  /** @type {HTMLElement | null} the button of the file that is being swiped */
  #swiping = null;

  /**
   * @param {L.Map} map
   * @param {string} project its id
   */
  constructor(map, project) {
    this.map = map;
    this.project = project;
    this.swipe = new Swipe(map, "Where the map gives way to the file laid over it");
    if (preferences.overlays.length) queueMicrotask(() => this.list());
  }

  async list() {
    /** @type {{results: File[]} | Error} */
    const answer = await get(`projects/${this.project}/overlays/`).catch((error) => error);
    if (answer instanceof Error) return this.box.replaceChildren(element("p", { class: "error" }, `The files could not be listed. ${answer.message}`));
    const own = gridLayersOf(this.map).filter(({ isOverlay }) => !isOverlay).map(({ dataset }) => dataset.id);
    const files = answer.results.filter(({ id }) => own.length > 1 || !own.includes(id));
    const groups = /** @type {[string, File[]][]} */ ([
      ["Charts, features and areas", files.filter((file) => file.kind === "vector" && this.#isInView(file))],
      ["Grids", files.filter((file) => file.kind === "grid" && this.#isInView(file))],
      ["Outside this view", files.filter((file) => !this.#isInView(file))],
    ]);
    this.box.replaceChildren(...groups.flatMap(([title, members]) => (members.length ? [element("b", {}, title), ...members.map((file) => this.#row(file))] : [])));
    if (!files.length) this.box.append(element("p", {}, "This project has nothing else to lay over the map. Upload a chart (S-57), an area (GeoJSON, GeoPackage or shapefile) or another grid to any of its surveys."));
  }

  /** @param {File} file */
  #isInView(file) {
    const [bounds, view] = [boundsOf([file]), this.map.getBounds()];
    const turn = near(bounds.getCenter().lng, view.getCenter().lng) - bounds.getCenter().lng;
    return view.intersects([[bounds.getSouth(), bounds.getWest() + turn], [bounds.getNorth(), bounds.getEast() + turn]]);
  }

  /** @param {File} file */
  #row(file) {
    const row = this.#rows.get(file.id) ?? this.#newRow(file);
    this.#rows.set(file.id, row);
    return row;
  }

  /** @param {File} file */
  #newRow(file) {
    const note = element("small");
    /** @type {(words: string, hasFailed: boolean) => void} */
    const report = (words, hasFailed) => {
      note.textContent = words;
      if (hasFailed) announce(`${file.name}: ${words}`);
    };
    const isVector = file.kind === "vector";
    const layer = isVector ? new VectorLayer(file.id, report) : depthLayer(file, { isOverlay: true, zIndex: 4, className: "depths laid-over" });
    const opacity = element("input", { type: "range", min: 0, max: 1, step: 0.05, value: 1, "aria-label": `Opacity of ${file.name}`, oninput: () => layer.setOpacity(opacity.valueAsNumber) });
    const swipe = element("button", { class: "small", "aria-pressed": "false", "aria-label": `Swipe ${file.name}`, onclick: () => this.#setSwipe(this.#swiping === swipe ? null : swipe, layer) }, "Swipe");
    const controls = element("div", { class: "inline", hidden: true }, "Opacity", opacity, swipe);
    // A grid is not remembered: on another day it could be taken for the one under review.
    const box = element("input", { type: "checkbox", checked: isVector && preferences.overlays.includes(file.id) });
    const apply = () => {
      controls.hidden = !box.checked;
      if (box.checked) return void layer.addTo(this.map);
      if (this.#swiping === swipe) this.#setSwipe(null, layer);
      layer.remove();
      note.textContent = "";
    };
    box.addEventListener("change", () => {
      apply();
      const others = preferences.overlays.filter((id) => id !== file.id);
      if (isVector) prefer({ overlays: (box.checked ? [...others, file.id] : others).slice(-MOST_REMEMBERED) });
    });
    apply();
    const origin = element("small", {}, file.survey, file.replaced && ", an earlier revision");
    return element("div", {}, element("label", {}, box, element("span", {}, file.name, origin)), controls, note);
  }

  /**
   * @param {HTMLElement | null} button
   * @param {import("./swipe.js").Clippable} layer
   */
  #setSwipe(button, layer) {
    this.#swiping?.setAttribute("aria-pressed", "false");
    button?.setAttribute("aria-pressed", "true");
    this.#swiping = button;
    const beneath = layer instanceof VectorLayer ? [] : gridLayersOf(this.map).filter((other) => other !== layer);
    if (button) this.swipe.show(beneath, [layer]);
    else this.swipe.show();
  }
}
