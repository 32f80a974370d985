// @ts-check
// The 3D view, which takes the map's place while it is open.
import { get } from "../../api.js";
import { count, element } from "../../dom.js";
import { onPreference, prefer, preferences } from "../../preferences.js";
import { lineColour } from "../../review/sounding-views.js";
import { distanceText } from "../../units.js";
import { near } from "../base.js";
import { EXAGGERATIONS, buildScene } from "./scene.js";
import { Stage } from "./stage.js";

/**
 * @typedef {import("./scene.js").Soundings} Soundings
 * @typedef {{place: L.LatLng, soundings?: (radius: number) => Promise<Soundings | Error | null>}} Subject
 * @typedef {{patch: import("./scene.js").Patch | null, soundings: Soundings | Error | null}} Evidence
 */

const RADII = { 8: "17 nodes", 16: "33 nodes", 32: "65 nodes", 64: "129 nodes" };
const SOUNDINGS_REACH = 8; // cells
const KEPT = 12;

export class ReliefView {
  isOpen = false;
  /** @type {Subject | null} */
  #subject = null;
  /** @type {Evidence | null} */
  #evidence = null;
  /** @type {Map<string, Promise<Evidence>>} */
  #fetched = new Map();
  #turn = 0;
  /** @type {Element | null} */
  #focusedBefore = null;
  #stage = new Stage();
  #caption = element("div", { class: "caption" });
  #times = element("span", { class: "times", "aria-hidden": "true" });
  #radius = element("select", { onchange: () => this.#load() }, Object.entries(RADII).map(([radius, words]) => new Option(words, radius, false, radius === "16")));
  #exaggeration = element("input", { type: "range", min: 0, max: EXAGGERATIONS.length - 1, oninput: () => prefer({ exaggeration_3d: EXAGGERATIONS[this.#exaggeration.value] }) });
  #automatic = element("input", { type: "checkbox", onchange: () => prefer({ exaggeration_3d: this.#automatic.checked ? null : EXAGGERATIONS[this.#exaggeration.value] }) });
  #surface = element("input", { type: "checkbox", checked: true, onchange: () => this.#draw() });
  #soundings = element("input", { type: "checkbox", checked: true, onchange: () => this.#draw() });
  #switches = element("span", { class: "row", hidden: true }, element("label", {}, this.#surface, "Surface"), element("label", {}, this.#soundings, "Soundings"));

  /**
   * @param {L.Map} map
   * @param {() => {id: number}[]} grids
   */
  constructor(map, grids) {
    this.map = map;
    this.grids = grids;
    /** @type {(words: string, label: string, onclick: () => void) => HTMLElement} */
    const button = (words, label, onclick) => element("button", { type: "button", class: "small", "aria-label": label, onclick }, words);
    this.box = element("section", { class: "relief", hidden: true, "aria-label": "3D view" },
      element("div", { class: "row controls" },
        element("label", {}, "Exaggeration", this.#exaggeration, this.#times),
        element("label", {}, this.#automatic, "Automatic"),
        element("label", {}, "Across", this.#radius),
        this.#switches,
        element("span", { class: "row end" },
          button("+", "Zoom in", () => this.#stage.move(0, 0, 1.25)), button("−", "Zoom out", () => this.#stage.move(0, 0, 0.8)),
          button("Reset", "Reset the view", () => this.#stage.reset()), button("Map", "Back to the map", () => this.toggle()))),
      this.#stage.box, this.#caption);
    L.DomEvent.disableClickPropagation(this.box);
    L.DomEvent.disableScrollPropagation(this.box);
    L.DomEvent.on(this.box, "mousemove", L.DomEvent.stopPropagation);
    map.getContainer().append(this.box);
    onPreference("any", () => this.#draw());
  }

  toggle() {
    this.isOpen = !this.isOpen;
    const hadFocus = this.box.contains(document.activeElement);
    this.box.hidden = !this.isOpen;
    this.map.getContainer().classList.toggle("in-3d", this.isOpen);
    if (this.isOpen) {
      this.#focusedBefore = document.activeElement;
      this.#stage.box.focus({ preventScroll: true });
      this.#load();
    } else if (hadFocus && this.#focusedBefore instanceof HTMLElement) this.#focusedBefore.focus();
  }

  /** @param {Subject} subject */
  follow(subject) {
    this.#subject = subject;
    if (this.isOpen) this.#load();
  }

  /** @param {Subject} subject */
  fetchAhead(subject) {
    if (this.isOpen) this.#fetch(subject);
  }

  /** @param {Subject} subject */
  #fetch({ place, soundings }) {
    const query = `at=${near(place.lng, 0)},${place.lat}&radius=${this.#radius.value}`;
    const grids = this.grids();
    const key = `${grids.map(({ id }) => id)} ${query}`;
    const ask = async () => {
      for (const { id } of grids) {
        /** @type {{patch: Evidence["patch"]}} */
        const { patch } = await get(`datasets/${id}/patch/?${query}`);
        if (!patch?.depths.flat().some((depth) => depth !== null)) continue;
        const under = (await soundings?.(SOUNDINGS_REACH * Math.max(...patch.spacing_m))) ?? null;
        if (under instanceof Error) this.#fetched.delete(key);
        return { patch, soundings: under };
      }
      return { patch: null, soundings: null };
    };
    const evidence = this.#fetched.get(key) ?? ask();
    this.#fetched.set(key, evidence);
    evidence.catch(() => this.#fetched.delete(key));
    if (this.#fetched.size > KEPT) this.#fetched.delete(this.#fetched.keys().next().value ?? "");
    return evidence;
  }

  async #load() {
    const turn = ++this.#turn;
    // The last candidate's seabed must not stand beside the next one's figures.
    this.#evidence = null;
    this.#say("Loading…");
    const evidence = await this.#fetch(this.#subject ?? { place: this.map.getCenter() }).catch((error) => error);
    if (turn !== this.#turn) return;
    if (evidence instanceof Error) return this.#say(`The seabed could not be loaded. ${evidence.message}`);
    this.#evidence = evidence;
    this.#draw();
  }

  /** @param {string} words */
  #say(words) {
    this.#stage.show(null);
    this.#caption.replaceChildren(words);
  }

  #draw() {
    if (!this.isOpen || !this.#evidence) return;
    const { patch, soundings: answer } = this.#evidence;
    if (!patch) return this.#say("There are no depths here. Go back to the map, and bring the place that you want to its centre.");
    const soundings = answer instanceof Error || !answer?.total ? null : answer;
    const scene = buildScene(patch, this.#soundings.checked ? soundings : null, this.#surface.checked || !soundings);
    this.#stage.show(scene, patch.depths[patch.radius][patch.radius]);
    this.#switches.hidden = !soundings;
    this.#automatic.checked = preferences.exaggeration_3d === null;
    this.#exaggeration.value = EXAGGERATIONS.findIndex((times) => times >= scene.exaggeration);
    this.#times.textContent = this.#exaggeration.ariaValueText = `× ${scene.exaggeration}`;
    this.#caption.replaceChildren(
      element("div", {}, `${distanceText(2 * scene.reach)} across, heights × ${scene.exaggeration}. Drag to turn; scroll or pinch to zoom.`),
      element("div", {}, answer instanceof Error ? `The soundings could not be loaded. ${answer.message}` : soundings && soundingsKey(soundings)));
  }
}

/** @param {Soundings} soundings */
function soundingsKey({ dx, total, thinned, radius, lines, rejected }) {
  /** @type {(background: string, words: string) => HTMLElement} */
  const key = (background, words) => element("span", { class: "whole" }, element("span", { class: "swatch", style: { background } }), ` ${words}`);
  return [
    `${thinned ? `${count(dx.length)} of ` : ""}${count(total)} soundings within ${distanceText(radius)}:`,
    ...lines.map((name, line) => key(lineColour(line), name)),
    rejected.includes(true) && key("#8c8c8c", "rejected in the file"),
  ];
}
