// All that is known of the selected candidate.
import { get } from "../api.js";
import { element } from "../dom.js";
import { positionRows } from "../map/positions.js";
import { preferences } from "../preferences.js";
import { depthText } from "../units.js";
import { contextLines, fetchContext } from "./context.js";
import { depthTable, profiles } from "./figures.js";
import { VERDICTS, mark } from "./marks.js";
import { fetchSoundings, soundingsPanel } from "./soundings.js";

const KEPT = 50;

export class Inspector {
  #fetched = new Map();
  #showing = null;

  // `extend(details)` gives the further nodes of a check that has its own.
  constructor(box, kinds, extend = () => []) {
    Object.assign(this, { box, kinds, extend });
  }

  // Also used to fetch the next candidate ahead of time.
  fetch({ id, version }) {
    const key = `${id}/${version}`;
    if (!this.#fetched.has(key)) {
      const entry = {};
      const context = fetchContext(id);
      context.then((answer) => answer instanceof Error && this.#fetched.delete(key));
      const extended = async (details) => ({ ...details, context, under: details.has_soundings && fetchSoundings(id), further: await this.extend(details) });
      entry.ready = get(`candidates/${id}/inspection/`).then(extended).then(
        (details) => Object.assign(entry, { details }),
        (error) => { entry.error = error; this.#fetched.delete(key); },
      );
      this.#fetched.set(key, entry);
      if (this.#fetched.size > KEPT) this.#fetched.delete(this.#fetched.keys().next().value);
    }
    return this.#fetched.get(key);
  }

  say(...words) {
    this.#showing = null;
    this.box.replaceChildren(element("p", { class: "empty" }, words));
  }

  async show(candidate) {
    const key = [candidate.id, candidate.version, candidate.verdict, candidate.unsaved, preferences.unit, preferences.theme].join();
    if (key === this.#showing) return;
    this.#showing = key;
    const entry = this.fetch(candidate);
    if (!entry.details) {
      this.#draw(candidate, element("p", { class: "muted" }, "Loading…"));
      await entry.ready;
      if (key !== this.#showing) return;
    }
    this.#draw(candidate, ...(entry.details ? this.#body(entry.details) : [element("p", { class: "notice fail" }, entry.error.message)]));
  }

  #draw({ id, depth, score, offset, verdict, unsaved }, ...body) {
    const side = offset ? `${depthText(Math.abs(offset))} ${offset > 0 ? "shoal" : "deep"}` : "";
    this.box.dataset.candidate = id;
    this.box.replaceChildren(...[
      element("div", { class: "lead" },
        element("h2", {}, depth === null ? `Score ${score}` : depthText(depth)),
        element("span", {}, side),
        element("span", { class: "verdict" }, mark(verdict), VERDICTS[verdict].word)),
      unsaved && element("p", { class: "notice fail" }, "Your decision was not saved. Decide again."),
      offset > 0 && element("p", { class: "notice open" }, element("b", {}, "Shoal. "), "It may be a real danger to navigation. Check the soundings before you decide."),
      ...body,
    ].filter(Boolean));
  }

  #body(details) {
    const { around, tvu, depth, offset, check, reason, history } = details;
    const hasPictures = around && tvu && around.depths[around.radius][around.radius] !== null;
    const nearby = element("ul", { class: "context", "aria-label": "Charts and other surveys" }, element("li", { class: "muted waiting" }, "Looking at charts and other surveys…"));
    const positions = element("div", {}, positionRows(details));
    details.context.then((context) => {
      nearby.replaceChildren(...contextLines(context, depth));
      positions.replaceChildren(positionRows({ ...details, projected: context.projected }));
    });
    return [
      element("p", {}, element("b", {}, `${this.kinds[check] ?? "Check"} (${check}). `), reason),
      details.readings?.length > 0 && readingsTable(details.readings),
      nearby,
      details.under && soundingsPanel(details, details.under),
      hasPictures && depthTable(around, depth + (offset ?? 0), tvu),
      hasPictures && profiles(around, tvu),
      facts(details),
      details.lon != null && positions,
      ...details.further,
      history.length > 0 && element("h3", {}, "History"),
      element("ol", { class: "history" }, history.toReversed().map(decision)),
    ];
  }
}

function facts({ around, score, row, col }) {
  const pair = (name, value) => [element("dt", {}, name), element("dd", {}, value)];
  return element("dl", { class: "facts" },
    around && pair("Density", around.density === null ? "not in the grid" : `${around.density} sounding${around.density === 1 ? "" : "s"}`),
    around && pair("Uncertainty", around.uncertainty === null ? "not in the grid" : depthText(around.uncertainty)),
    pair("Score", score.toFixed(score < 1 ? 2 : 1)),
    pair("Row, column", row == null ? "–" : `${row}, ${col}`));
}

function readingsTable(readings) {
  const head = element("tr", {}, element("td"), ["Value", "Limit"].map((name) => element("th", {}, name)));
  const rows = readings.map(({ name, value, limit, failed }) =>
    element("tr", { class: failed && "error" }, element("th", {}, name), element("td", {}, value), element("td", {}, limit, failed && " ✕")));
  return element("table", { class: "readings" }, element("thead", {}, head), element("tbody", {}, rows));
}

function decision({ verdict, user, at, comment, inherited }) {
  const when = `${new Date(at).toISOString().slice(0, 16).replace("T", " ")} UTC`;
  return element("li", {},
    element("b", {}, verdict === "pending" ? "Undone" : VERDICTS[verdict].word), `, by ${user} `,
    element("span", { class: "muted" }, when, inherited && " · inherited from an earlier run"),
    comment && element("p", { class: "text" }, comment));
}
