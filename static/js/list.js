// A list of any length that draws only the rows in view.
import { element } from "./dom.js";

export class List {
  items = [];
  selected = null;
  #frame = null;
  #drawn = new Map(); // the row of each item in view

  // `describe(item)` gives a row's {cells, classes, label}.
  constructor(box, describe, onPick, rowHeight = 28) {
    Object.assign(this, { box, describe, onPick, rowHeight });
    this.rows = box.appendChild(element("div", { role: "presentation" }));
    box.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(box);
  }

  show(items) {
    this.items = items;
    this.rows.style.height = `${items.length * this.rowHeight}px`;
    this.draw();
  }

  select(item) {
    this.selected = item;
    const top = this.items.indexOf(item) * this.rowHeight;
    const { scrollTop, clientHeight } = this.box;
    if (top >= 0) this.box.scrollTop = Math.min(top - this.rowHeight, Math.max(scrollTop, top + 4 * this.rowHeight - clientHeight));
    this.draw();
  }

  // The item `steps` from the selected one, stopping at the ends.
  beside(steps) {
    const index = this.items.indexOf(this.selected);
    return this.items[index < 0 ? 0 : Math.max(0, Math.min(index + steps, this.items.length - 1))];
  }

  // Once a frame, however many changes one key makes.
  draw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      this.#drawNow();
    });
  }

  #drawNow() {
    const first = Math.max(Math.floor(this.box.scrollTop / this.rowHeight) - 3, 0);
    const inView = this.items.slice(first, first + Math.ceil(this.box.clientHeight / this.rowHeight) + 6);
    // A row that has not changed stays, and need not be laid out and painted again.
    const before = this.#drawn;
    this.#drawn = new Map(inView.map((item, offset) => {
      const row = this.#row(item, first + offset);
      return [item, before.get(item)?.isEqualNode(row) ? before.get(item) : row];
    }));
    for (const [item, row] of before) if (this.#drawn.get(item) !== row) row.remove();
    [...this.#drawn.values()].forEach((row, offset) => row.isConnected || this.rows.insertBefore(row, this.rows.children[offset] ?? null));
    const active = this.rows.querySelector("[aria-selected=true]");
    if (active) this.box.setAttribute("aria-activedescendant", active.id);
    else this.box.removeAttribute("aria-activedescendant");
  }

  #row(item, index) {
    const { cells, classes = "", label } = this.describe(item);
    return element("div", {
      id: `${this.box.id}-${index}`,
      class: `entry ${classes}`,
      role: "option",
      "aria-label": label,
      "aria-selected": String(item === this.selected),
      "aria-posinset": index + 1,
      "aria-setsize": this.items.length,
      style: { top: `${index * this.rowHeight}px` },
      // A redraw may replace the row before a click ends. A finger going down may only be scrolling.
      onpointerdown: ({ pointerType }) => pointerType === "touch" || this.onPick(item),
      onpointerup: ({ pointerType }) => pointerType === "touch" && this.onPick(item),
    }, cells);
  }
}
