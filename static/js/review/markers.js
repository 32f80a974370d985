// The candidates on the map, and picking them by click or by box.
import { element } from "../dom.js";
import { near, zoomFor } from "../map/base.js";
import { CanvasLayer } from "../map/canvas.js";
import { SIZE, VERDICTS, mark, sprite } from "./marks.js";

const CROWD = 2500; // with more than this in view, marks shrink to dots
const OUTLINED_PIXELS = 1.5; // a cell must be this wide for outlines to be drawn

export class Markers {
  shown = [];
  selected = null;
  visited = []; // [candidate, name] for each colleague
  #points = new Float64Array();

  constructor({ map, bounds, dataset, addLayer, legend }, all, onPick) {
    Object.assign(this, { map, cell: dataset?.cell });
    for (const candidate of all) {
      candidate.place = L.latLng(candidate.lat, near(candidate.lon, bounds?.getCenter().lng ?? 0));
      candidate.point = map.project(candidate.place, 0);
    }
    this.layer = new CanvasLayer("candidates", (context, size) => this.#paint(context, size));
    addLayer("Candidates", this.layer);
    legend.append(element("div", { class: "marks" }, Object.entries(VERDICTS).map(([verdict, { word }]) => element("span", {}, mark(verdict), word))));
    map.on("click", ({ containerPoint }) => {
      const candidate = this.#at(containerPoint);
      if (candidate) onPick(candidate);
    });
    map.on("mousemove", ({ containerPoint }) => map.getContainer().classList.toggle("pointing", Boolean(this.#at(containerPoint))));
  }

  update(shown, selected) {
    // In one array, since every frame goes through all of them.
    if (shown !== this.shown) {
      this.#points = new Float64Array(2 * shown.length);
      shown.forEach(({ point }, index) => {
        this.#points[2 * index] = point.x;
        this.#points[2 * index + 1] = point.y;
      });
    }
    Object.assign(this, { shown, selected });
    this.layer.redraw();
  }

  // Calls `visit(candidate, x, y)` for each shown candidate in a box of the map's pixels.
  #within({ min, max }, visit, zoom = this.map.getZoom(), origin = this.map.getPixelBounds().min) {
    const [scale, points] = [2 ** zoom, this.#points];
    for (let at = 0; at < points.length; at += 2) {
      const x = points[at] * scale - origin.x;
      const y = points[at + 1] * scale - origin.y;
      if (x >= min.x && x <= max.x && y >= min.y && y <= max.y) visit(this.shown[at / 2], x, y);
    }
  }

  // The findings that have a shown node in or near the view, if their outlines would be legible.
  groupsInView({ centre = this.map.getCenter(), zoom = this.map.getZoom() } = {}) {
    const groups = new Set();
    const size = this.map.getSize();
    if (this.cell && zoom >= zoomFor(this.cell, OUTLINED_PIXELS, centre.lat)) {
      const origin = this.map.project(centre, zoom).subtract(size.divideBy(2));
      this.#within(L.bounds(size.multiplyBy(-0.25), size.multiplyBy(1.25)), ({ group }) => groups.add(group), zoom, origin);
    }
    return [...groups];
  }

  #at(point) {
    let [found, nearest] = [null, SIZE];
    this.#within(L.bounds(point.subtract([12, 12]), point.add([12, 12])), (candidate, x, y) => {
      const distance = Math.hypot(x - point.x, y - point.y);
      if (distance < nearest) [found, nearest] = [candidate, distance];
    });
    return found;
  }

  #paint(context, size) {
    const inView = { rejected: [], accepted: [], unsure: [], pending: [] }; // open ones end on top
    let total = 0;
    this.#within(L.bounds([-SIZE, -SIZE], size.add([SIZE, SIZE])), (candidate, x, y) => {
      inView[candidate.verdict].push(x, y);
      total++;
    });
    // Close in, a mark moves to its cell's corner and leaves the depth readable.
    const cell = this.cell ? 2 ** (this.map.getZoom() - zoomFor(this.cell, 1, this.map.getCenter().lat)) : 0;
    const shift = cell >= 30 ? 16 : 0;
    for (const [verdict, places] of Object.entries(inView)) {
      context.fillStyle = VERDICTS[verdict].colour;
      for (let i = 0; i < places.length; i += 2) {
        if (total > CROWD) context.fillRect(places[i] - 1 | 0, places[i + 1] - 1 | 0, 2, 2);
        else context.drawImage(sprite(verdict), places[i] + shift - SIZE / 2, places[i + 1] - shift - SIZE / 2, SIZE, SIZE);
      }
    }
    this.#paintColleagues(context);
    if (!this.selected) return;
    const { x, y } = this.map.latLngToContainerPoint(this.selected.place);
    const ring = new Path2D();
    if (shift) ring.rect(x - cell / 2, y - cell / 2, cell, cell);
    else ring.arc(x, y, Math.max(15, cell), 0, 2 * Math.PI);
    for (const [strokeStyle, lineWidth] of [["#fff", 5], ["#12263a", 2.2]]) Object.assign(context, { strokeStyle, lineWidth }).stroke(ring);
  }

  #paintColleagues(context) {
    if (!this.visited.length) return;
    Object.assign(context, { font: "600 11px system-ui, sans-serif", textBaseline: "middle" });
    for (const [candidate, name] of this.visited) {
      const { x, y } = this.map.latLngToContainerPoint(candidate.place);
      context.fillStyle = "#12263a";
      context.fillRect(x + 8, y + 8, context.measureText(name).width + 8, 16);
      context.fillStyle = "#fff";
      context.fillText(name, x + 12, y + 16.5);
    }
  }

  // While `isOn()`, a drag draws a box and calls `onBox` with the shown candidates in it.
  listenForBoxes(isOn, onBox) {
    const { map } = this;
    const frame = map.getContainer();
    frame.addEventListener("pointerdown", (down) => {
      if (!isOn() || down.target.closest(".leaflet-control, .map-box, .map-dock, .relief")) return;
      const start = map.mouseEventToContainerPoint(down);
      const corners = (event) => [start, map.mouseEventToContainerPoint(event)];
      const places = (event) => corners(event).map((corner) => map.containerPointToLatLng(corner));
      const box = L.rectangle(places(down), { color: "#12263a", weight: 1.5, dashArray: "4 3", interactive: false }).addTo(map);
      const dragging = new AbortController();
      addEventListener("pointermove", (event) => box.setBounds(places(event)), { signal: dragging.signal });
      addEventListener("pointerup", (event) => {
        dragging.abort();
        box.remove();
        const inside = [];
        this.#within(L.bounds(corners(event)), (candidate) => inside.push(candidate));
        onBox(inside);
      }, { signal: dragging.signal });
    });
  }
}
