// @ts-check
// A line drawn on the map: its length and bearing, and the profile along it.
import { get } from "../api.js";
import { element } from "../dom.js";
import { onPreference } from "../preferences.js";
import { distanceText } from "../units.js";
import { near } from "./base.js";
import { profileChart } from "./profile.js";

/**
 * @typedef {"measure" | "profile"} Mode
 * @typedef {{length: number, legs: {length: number, bearing: number}[], profiles: import("./profile.js").Profile[]}} Measured
 */

const SAME_SPOT = 4; // pixels: the two clicks of a double-click are one point
const MOST_POINTS = 100;
const STROKES = [{ color: "#fff", weight: 5 }, { color: "#12263a", weight: 2 }];

/** @param {number} degrees */
const bearingText = (degrees) => `${(Number(degrees.toFixed(1)) % 360).toFixed(1).padStart(5, "0")}° true`;

/** @param {Measured} measured */
function summary({ length, legs }) {
  const last = legs[legs.length - 1];
  const leg = `${distanceText(last.length)}, bearing ${bearingText(last.bearing)}`;
  return legs.length === 1 ? leg : `${distanceText(length)} in all. Last leg: ${leg}`;
}

export class LineTool {
  /** @type {Mode | null} */
  mode = null;
  /** @type {L.LatLng[]} */
  #points = [];
  #isOpen = false; // whether a click adds to the line, or starts another
  /** @type {Measured | null} */
  #measured = null;
  #turn = 0;
  #drawn = L.layerGroup();
  #band = L.polyline([], { ...STROKES[1], dashArray: "4 5", interactive: false });
  #spot = L.circleMarker([0, 0], { radius: 5, color: "#fff", weight: 2, fillColor: "#d6138f", fillOpacity: 1, interactive: false });
  #words = element("b", { role: "status" });
  #hint = element("small");
  #chart = element("div");

  /**
   * @param {L.Map} map
   * @param {() => {id: number}[]} grids
   * @param {() => void} onChange of the mode
   */
  constructor(map, grids, onChange) {
    this.map = map;
    this.grids = grids;
    this.onChange = onChange;
    this.dock = element("section", { class: "map-dock", hidden: true, "aria-label": "Measured line" },
      element("div", { class: "row" }, element("div", { class: "grow" }, this.#words, this.#hint),
        element("button", { class: "small", onclick: () => this.#set([], false) }, "New line"),
        element("button", { class: "small", onclick: () => this.toggle(null) }, "Close")),
      this.#chart);
    L.DomEvent.disableClickPropagation(this.dock);
    const container = map.getContainer();
    container.append(this.dock);
    // Captured, so that the page does not also take the click for picking a cell or a candidate.
    for (const type of ["click", "dblclick"]) container.addEventListener(type, (event) => this.#click(/** @type {MouseEvent} */ (event)), true);
    container.addEventListener("keydown", (event) => this.#key(event), true);
    map.on("mousemove", ({ latlng }) => this.#isOpen && this.#band.setLatLngs([...this.#points.slice(-1), latlng]));
    map.on("resize", () => this.#show());
    onPreference(["unit"], () => this.#show());
    new ResizeObserver(() => container.style.setProperty("--dock", `${this.dock.offsetHeight}px`)).observe(this.dock);
  }

  /** @param {Mode | null} mode the same again puts the tool away; the other keeps the line */
  toggle(mode) {
    this.mode = mode === this.mode ? null : mode;
    this.dock.hidden = !this.mode;
    this.map.getContainer().classList.toggle("drawing", Boolean(this.mode));
    this.#set(this.mode ? this.#points : [], this.#isOpen && Boolean(this.mode));
    if (this.mode) this.map.getContainer().focus({ preventScroll: true });
    this.onChange();
  }

  /** @param {MouseEvent} event */
  #click(event) {
    const isOnControl = event.target instanceof Element && event.target.closest(".leaflet-control, .map-dock, .map-panel, .map-box, .relief, .swipe");
    if (!this.mode || isOnControl) return;
    event.stopPropagation();
    event.preventDefault();
    if (event.type === "dblclick") this.#set(this.#points, this.#points.length < 2);
    else if (!Reflect.get(this.map.dragging, "moved").call(this.map.dragging)) this.#add(this.map.mouseEventToLatLng(event));
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (!this.mode || event.target !== this.map.getContainer() || !["Enter", "Backspace"].includes(event.key)) return;
    event.stopPropagation();
    if (event.key === "Enter") this.#add(this.map.getCenter());
    else this.#set(this.#points.slice(0, -1), this.#points.length > 1);
  }

  /** @param {L.LatLng} place */
  #add(place) {
    const points = this.#isOpen ? this.#points : [];
    const last = points.at(-1);
    if (last && this.map.project(last).distanceTo(this.map.project(place)) <= SAME_SPOT) this.#set(points, points.length < 2);
    else this.#set([...points, place], points.length + 1 < MOST_POINTS);
  }

  /**
   * @param {L.LatLng[]} points
   * @param {boolean} isOpen
   */
  async #set(points, isOpen) {
    [this.#points, this.#isOpen, this.#measured] = [points, isOpen, null];
    this.#drawn.clearLayers().addTo(this.map).addLayer(this.#band.setLatLngs([]));
    for (const stroke of STROKES) this.#drawn.addLayer(L.polyline(points, { ...stroke, interactive: false }));
    points.forEach((point, index) => this.#drawn.addLayer(L.circleMarker(point, { ...STROKES[1], radius: index ? 3 : 5, fillColor: "#fff", fillOpacity: 1, interactive: false })));
    this.#hint.textContent = isOpen ? "Click the next point. Click the last again to finish." : "Click where a line starts, or move the map by the arrow keys and press Enter.";
    this.#words.textContent = points.length > 1 ? "Measuring…" : this.mode === "profile" ? "Draw a profile" : "Measure a distance and a bearing";
    this.#chart.replaceChildren();
    const turn = ++this.#turn;
    if (points.length < 2) return;
    const line = points.flatMap(({ lng, lat }) => [near(lng, 0), lat]);
    const answer = await get(`map/profile/?line=${line}&dataset=${this.mode === "profile" ? this.grids().map(({ id }) => id) : ""}`).catch((error) => error);
    if (turn !== this.#turn) return;
    if (answer instanceof Error) this.#words.textContent = `Not measured. ${answer.message}`;
    else this.#measured = answer;
    this.#show();
  }

  #show() {
    if (!this.#measured) return;
    const { profiles, length } = this.#measured;
    this.#words.textContent = summary(this.#measured);
    if (this.mode !== "profile") return;
    /** @type {(lon: number, lat: number) => void} */
    const point = (lon, lat) => void this.#drawn.addLayer(this.#spot.setLatLng([lat, near(lon, this.#points[0].lng)]));
    this.#chart.replaceChildren(profiles.length ? profileChart(profiles, length, this.#chart.clientWidth, point) : element("p", { class: "muted" }, "There are no depths along this line."));
  }
}
