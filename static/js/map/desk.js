// @ts-check
// A map with the tools that every page shares.
import { announce, element, isTyping } from "../dom.js";
import { createMap, mapBox } from "./base.js";
import { gridLayersOf, scaleOf, shareScale } from "./colour-scale.js";
import { displayPanel } from "./display.js";
import { scaleLegend } from "./legend.js";
import { LineTool } from "./line-tool.js";
import { Overlays } from "./overlays.js";
import { copyPosition, positionRows, probe } from "./positions.js";
import { addReadout } from "./readout.js";
import { ReliefView } from "./relief/view.js";

/**
 * @typedef {import("./grid-layer.js").Dataset} Dataset
 * @typedef {import("./relief/view.js").Subject} Subject
 */

/** @type {Desk | null} of the maps on a page, the one that takes the keys */
let inUse = null;

class Desk {
  /** @type {Subject | null} what the page has selected; without it, the tools go by the map's centre */
  #subject = null;
  /** @type {Map<string, () => void>} */
  #keys = new Map();
  /** @type {Map<HTMLElement, HTMLElement>} by button */
  #panels = new Map();

  /**
   * @param {L.Map} map
   * @param {Dataset[]} datasets
   */
  constructor(map, datasets) {
    this.map = map;
    this.datasets = datasets;
    this.bar = mapBox(map, "topleft", "div", "map-tools");
    Object.assign(this.bar, { role: "group", ariaLabel: "Map tools" });
    this.legend = mapBox(map, "bottomright", "div", "legend");
    this.legend.append(scaleLegend(map));
    this.pointed = addReadout(map, () => [this.#ownGrids(), ...this.#laidOver().map((grid) => [grid])]);
    this.relief = new ReliefView(map, () => this.#ownGrids().filter(({ depthRange }) => depthRange));
    map.on("moveend", () => this.#subject || this.relief.follow({ place: map.getCenter() }));

    const solid = this.#button("3D", "v", "The seabed in three dimensions", () => this.relief.toggle());
    this.line = new LineTool(map, () => [...this.#ownGrids(), ...this.#laidOver()], () => {
      profile.ariaPressed = String(this.line.mode === "profile");
      measure.ariaPressed = String(this.line.mode === "measure");
      this.#open(null);
    });
    const profile = this.#button("Profile", "p", "Draw a profile", () => this.line.toggle("profile"));
    const measure = this.#button("Measure", "m", "Measure a distance and a bearing", () => this.line.toggle("measure"));
    this.#addPositions();
    this.#addOverlays();
    this.#panel("Display", "d", "Colours, light, contours and units", displayPanel(map));
    this.#addEnlarging();
    const offer = () => {
      solid.hidden = !this.#ownGrids().some(({ depthRange }) => depthRange);
      profile.hidden = solid.hidden && !this.#laidOver().length;
    };
    offer();
    scaleOf(map).addEventListener("change", offer);
    inUse ??= this;
    for (const type of ["pointerdown", "focusin"]) map.getContainer().addEventListener(type, () => (inUse = this), true);
    document.addEventListener("keydown", (event) => inUse === this && this.#key(event));
  }

  /** @param {Subject} subject */
  select(subject) {
    this.#subject = subject;
    this.relief.follow(subject);
  }

  /** Those that are drawn, with their other layers' files; if none is drawn, those of the page. */
  #ownGrids() {
    const drawn = gridLayersOf(this.map).filter(({ isOverlay }) => !isOverlay).flatMap(({ dataset, companions }) => [dataset, ...companions]);
    return drawn.length ? drawn.toReversed() : this.datasets.filter(({ layers }) => layers?.length);
  }

  #laidOver() {
    return gridLayersOf(this.map).filter(({ isOverlay }) => isOverlay).map(({ dataset }) => dataset);
  }

  /** @type {(words: string, key: string, purpose: string, action: () => void) => HTMLElement} */
  #button(words, key, purpose, action) {
    const shortcut = key.toUpperCase() || null;
    const button = element("button", { type: "button", title: shortcut ? `${purpose} (${shortcut})` : purpose, "aria-keyshortcuts": shortcut, onclick: action }, words);
    if (shortcut) this.#keys.set(key, () => button.hidden || action());
    return this.bar.appendChild(button);
  }

  /** @type {(words: string, key: string, purpose: string, content: Node[], onOpen?: () => void) => HTMLElement} */
  #panel(words, key, purpose, content, onOpen) {
    const panel = element("div", { class: "map-box map-panel", role: "group", hidden: true, tabindex: 0, "aria-label": words }, content);
    const button = this.#button(words, key, purpose, () => {
      if (!panel.hidden) return this.#open(null);
      this.#open(button);
      onOpen?.();
    });
    button.ariaExpanded = "false";
    L.DomEvent.disableClickPropagation(panel);
    L.DomEvent.disableScrollPropagation(panel);
    this.map.getContainer().append(panel);
    this.#panels.set(button, panel);
    return button;
  }

  /** @param {HTMLElement | null} chosen the button of the one panel to show */
  #open(chosen) {
    for (const [button, panel] of this.#panels) {
      if (panel.contains(document.activeElement)) button.focus();
      panel.hidden = button !== chosen;
      button.ariaExpanded = String(button === chosen);
    }
    if (chosen) this.#panels.get(chosen)?.focus({ preventScroll: true });
  }

  #addPositions() {
    const box = element("div");
    const pin = L.circleMarker([0, 0], { radius: 5, color: "#fff", weight: 2, fillColor: "#12263a", fillOpacity: 1, interactive: false });
    /** @type {(place: L.LatLng, title: string) => Promise<void>} */
    const show = async (place, title) => {
      pin.setLatLng(place).addTo(this.map);
      box.replaceChildren("Loading…");
      const position = await probe(place, this.#ownGrids()).catch(() => ({ lon: place.lng, lat: place.lat }));
      if (pin.getLatLng().equals(place)) box.replaceChildren(element("b", {}, title), positionRows(position), element("small", {}, "Click the map for another place."));
    };
    const button = this.#panel("Position", "", "Copy a position", [box], () =>
      show(this.#subject?.place ?? this.map.getCenter(), this.#subject ? "The candidate" : "The centre of the map"));
    new MutationObserver(() => button.ariaExpanded === "true" || pin.remove()).observe(button, { attributeFilter: ["aria-expanded"] });
    this.map.on("click", ({ latlng }) => button.ariaExpanded === "true" && show(latlng, "The marked place"));
    this.map.on("contextmenu", ({ latlng }) => {
      this.#open(button);
      show(latlng, "The marked place");
    });
    const copy = () => probe(this.#subject?.place ?? this.pointed() ?? this.map.getCenter(), this.#ownGrids()).then((position) => copyPosition(position), (error) => announce(error.message));
    this.#keys.set("y", copy);
  }

  #addOverlays() {
    const { project } = document.body.dataset;
    if (!project) return;
    const overlays = new Overlays(this.map, project);
    this.#panel("Overlays", "l", "Lay a chart, an area or another grid over the map", [overlays.box], () => overlays.list());
  }

  /** A map in a card has little room for the tools. */
  #addEnlarging() {
    const container = this.map.getContainer();
    new ResizeObserver(() => this.map.invalidateSize({ animate: false })).observe(container);
    if (!container.closest(".card")) return;
    const button = this.#button("Enlarge", "", "Fill the window with the map", () => {
      const bounds = this.map.getBounds();
      button.ariaPressed = String(container.classList.toggle("enlarged"));
      this.map.invalidateSize({ animate: false }).fitBounds(bounds, { animate: false });
    });
    this.enlarge = button;
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (document.querySelector("dialog[open]")) return;
    if (event.key === "Escape") return this.#escape();
    const action = this.#keys.get(event.key.toLowerCase());
    if (!action || event.repeat || isTyping(event) || event.target instanceof HTMLSelectElement) return;
    event.preventDefault();
    action();
  }

  #escape() {
    if ([...this.#panels.values()].some(({ hidden }) => !hidden)) this.#open(null);
    else if (this.relief.isOpen) this.relief.toggle();
    else if (this.line.mode) this.line.toggle(null);
    else if (this.enlarge?.ariaPressed === "true") this.enlarge.click();
  }
}

/**
 * @param {{basemap: object, datasets?: Dataset[]}} settings as `map_settings` gives them
 * @param {L.MapOptions & {container?: string, colouredLike?: L.Map}} [options]
 */
export function deskMap(settings, { colouredLike, ...options } = {}) {
  const map = createMap(settings, options);
  if (colouredLike) shareScale(map, colouredLike);
  // In a list of choices a letter picks one. It must not also judge a candidate.
  map.getContainer().addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
    if (event.target instanceof HTMLSelectElement && event.key.length === 1) event.stopPropagation();
  });
  return new Desk(map, settings.datasets ?? []);
}
