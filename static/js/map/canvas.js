// A canvas over the map, painted anew as it moves. Leaflet's own markers are too slow by the thousand.
import { element } from "../dom.js";

export const CanvasLayer = L.Layer.extend({
  initialize(name, paint) {
    this.canvas = element("canvas", { class: `overlay leaflet-zoom-hide ${name}` });
    this.paint = paint;
  },

  onAdd(map) {
    map.getPanes().overlayPane.append(this.canvas);
    this.redraw();
  },

  onRemove() {
    this.canvas.remove();
  },

  getEvents() {
    return { move: this.redraw, moveend: this.redraw, resize: this.redraw };
  },

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this._map) this.paintNow(this._map);
    });
  },

  paintNow(map) {
    const { canvas } = this;
    const size = map.getSize();
    [canvas.width, canvas.height] = [size.x * devicePixelRatio, size.y * devicePixelRatio];
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    this.paint(context, size);
  },
});
