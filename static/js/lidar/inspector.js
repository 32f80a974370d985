// The list of tiles, and the chosen tile: its histogram, descriptors, overrule and label.
import { get } from "../api.js";
import { announce, byId, count, element, isTyping } from "../dom.js";
import { List } from "../list.js";
import { histogram } from "./charts.js";
import { WORDS, fixed, key, lookOf, short, when } from "./parts.js";

const DESCRIPTORS = ["skewness", "dip", "std", "kurtosis", "mean", "median", "min", "max", "cv"];

export class Inspector {
  constructor(store, onSelect) {
    Object.assign(this, { store, onSelect });
    this.list = new List(byId("tile-list"), (index) => this.#entry(index), (index) => this.pick(index));
    byId("tile-filter").addEventListener("change", () => this.show());
    document.addEventListener("keydown", (event) => {
      const arrows = event.target === this.list.box && { arrowdown: 1, arrowup: -1 };
      const steps = { j: 1, k: -1, ...arrows }[event.key.toLowerCase()];
      if (!steps || !store.view || isTyping(event) || event.target.matches("select") || document.querySelector("dialog[open]")) return;
      event.preventDefault();
      this.pick(this.list.beside(steps));
    });
    const reload = () => this.pick(this.list.selected);
    store.onSubmit("overrule", "overrules/", (form, button) =>
      ({ tile: this.detail.file, decision: button.value, comment: form.elements.comment.value, version: this.detail.version }), reload);
    store.onSubmit("label", "labels/", (form) => ({ labels: { [this.detail.file]: form.elements.returns.value } }), reload);
    // Enter would press the first button, and which it is matters.
    byId("overrule")?.elements.comment.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  }

  #entry(index) {
    const [tile, decision] = [this.store.view.tiles[index], this.store.outcome.decisions[index]];
    return { cells: [key(lookOf(tile, decision)), element("span", {}, tile.file), element("span", { class: "muted" }, decision), element("span", { class: "number" }, fixed(tile.p, 2))] };
  }

  show() {
    const { view: { tiles }, outcome: { decisions } } = this.store;
    const wanted = byId("tile-filter").value;
    this.list.show([...tiles.keys()].filter((index) =>
      ["", decisions[index], lookOf(tiles[index], decisions[index]), tiles[index].overrule && "overruled"].includes(wanted)));
    if (this.detail) this.#showVerdict();
  }

  async pick(index) {
    if (index === undefined || index === null) return;
    const isNew = index !== this.list.selected;
    const asked = (this.asked = {});
    this.detail = null;
    this.onSelect(index);
    this.list.select(index);
    const forms = [byId("overrule"), byId("label")].filter(Boolean);
    for (const form of forms) form.inert = true;
    const tile = this.store.view.tiles[index];
    const detail = await get(`${this.store.path}tile/?name=${encodeURIComponent(tile.file)}`).catch((error) => void announce(error.message));
    if (asked !== this.asked) return;
    if (!detail) return byId("tile").replaceChildren();
    this.detail = detail;
    this.#showDetail(tile, detail);
    for (const form of forms) Object.assign(form, { inert: false, hidden: false });
    if (!forms.length) return;
    if (isNew) forms[0].reset();
    forms[0].querySelector("[value=model]").disabled = !tile.overrule;
    forms[1].elements.returns.value = tile.label === "word" ? "yes" : tile.bathy_returns ?? "";
    this.list.select(index);
  }

  #showDetail(tile, detail) {
    const fact = (name, value) => [element("dt", {}, name), element("dd", {}, value)];
    const isSpread = detail.dip_used !== detail.dip;
    const past = ({ user, at, label, decision, comment }) =>
      element("li", {}, `${user}, ${when(at)}: ${decision ? `${decision === "model" ? "left to the model" : decision}. ${comment}` : `label ${label}`}`);
    byId("tile").replaceChildren(...[
      element("h2", {}, tile.file),
      element("p", { id: "verdict" }),
      (detail.problem || detail.doubt) && element("p", { class: "notice open" }, detail.problem || detail.doubt),
      detail.histogram && histogram(detail.histogram),
      detail.n > 0 && element("dl", { class: "facts" }, ...DESCRIPTORS.map((name) => fact(name, short(detail[name]))),
        fact("returns", count(detail.n)), isSpread && fact("dip, untied", short(detail.dip_used))),
      detail.sources[0] !== tile.file && element("small", {}, `Cut from ${detail.sources.join(", ")}`),
      detail.history.length > 0 && element("ul", {}, detail.history.map(past)),
    ].filter(Boolean));
    this.#showVerdict();
  }

  #showVerdict() {
    const { view, outcome, choices } = this.store;
    const index = this.list.selected;
    const [tile, decision] = [view.tiles[index], outcome.decisions[index]];
    const isFlipped = tile.p !== null && outcome.processes[index] !== tile.p >= choices.pdt;
    const words = [
      tile.p !== null && `p = ${fixed(tile.p, 3)}`,
      tile.overrule ? "overruled" : isFlipped && "follows its neighbours",
      tile.land && (this.detail.masked ? "land in the mask" : `${fixed(100 * this.detail.land_share, 1)}% of returns above 1 m`),
      tile.out_of_range && "outside the range that the model was fitted on",
      decision === "skip" && tile.bottom_held && `it already holds ${tile.bottom_held}, so it stays on the list to process`,
      tile.label && (tile.has_bathymetry ? "has seabed" : "has no seabed"),
    ];
    byId("verdict").replaceChildren(key(lookOf(tile, decision)), element("b", {}, ` ${WORDS[lookOf(tile, decision) === "kept" ? "kept" : decision]}`), ["", ...words.filter(Boolean)].join(" · "));
  }
}
