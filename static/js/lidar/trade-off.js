// @ts-check
// PRT and PDT together: what each pair skips and loses, and the pair for a limit on the loss.
import { get } from "../api.js";
import { byId, count, element } from "../dom.js";
import { lineChart } from "./charts.js";
import { table } from "./parts.js";

/**
 * @typedef {{prt: number, pdt: number, skipped: number, hours_saved: number, tiles_lost: number | null,
 *   returns_lost: number | null, estimated_loss?: number, chosen?: boolean}} Pair
 * @typedef {{path: string, choices: {prt: number, pdt: number}, view: {tables: {trade_off_by_prt: Pair[]}},
 *   query(changes: object): string, adjust(changes: object): void, refit(changes: object): Promise<void>}} Store
 */

const PDTS_SHOWN = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9];
const STYLES = [["#2f7ab5"], ["#1b7f5c", "6 2"], ["#7a2fd0", "2 2"], ["#8a6d1d", "8 2 2 2"], ["#5b6773", "1 3"]];

const fields = () => /** @type {any} */ (byId("limit")).elements;
/** @param {number} share */
const percent = (share) => `${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;
/** @type {(id: string, ...nodes: (Node | string)[]) => void} */
const fill = (id, ...nodes) => byId(id)?.replaceChildren(...nodes);

/** @type {(store: Store, pair: Pair) => Promise<void>} */
function choose(store, { prt, pdt }) {
  store.adjust({ pdt });
  return store.refit({ prt });
}

/** @param {Store} store */
export function setUpTradeOff(store) {
  fields().loss_of.addEventListener("change", () => showTradeOff(store));
  byId("limit")?.addEventListener("submit", async (event) => {
    event.preventDefault();
    const limit = { max_loss: fields().max_loss.value, loss_of: fields().loss_of.value };
    try {
      /** @type {{results: Pair[], status: string, summary: string}} */
      const { results, status, summary } = await get(`${store.path}limit/?${store.query(limit)}`);
      const chosen = results.find((pair) => pair.chosen);
      if (chosen && status === "pass") await choose(store, chosen);
      fill("within-limit", element("p", { class: `notice ${status === "pass" ? "pass" : "open"}` }, summary));
    } catch (error) {
      fill("within-limit", element("p", { class: "notice fail" }, /** @type {Error} */ (error).message));
    }
  });
}

/** @param {Store} store */
export function showTradeOff(store) {
  const pairs = store.view.tables.trade_off_by_prt;
  if (!pairs.length) return fill("pairs");
  const measure = fields().loss_of.value === "returns" ? "returns_lost" : "tiles_lost";
  const prts = [...new Set(pairs.map(({ prt }) => prt))];
  const isMeasured = pairs.some((pair) => pair[measure] !== null);

  /** @param {Pair} pair */
  function cell(pair) {
    const lost = pair[measure];
    const attributes = {
      class: "link",
      title: `PRT ${pair.prt}, PDT ${pair.pdt}: ${count(Math.round(pair.hours_saved))} h saved`,
      onclick: () => choose(store, pair),
    };
    return element("button", attributes, count(pair.skipped), lost !== null && element("small", {}, percent(lost)));
  }

  const curves = prts.map((prt, number) => ({
    name: String(prt),
    colour: STYLES[number][0],
    dashes: STYLES[number][1],
    // At PDT 1 everything is skipped, which would flatten the rest.
    points: pairs.filter((pair) => pair.prt === prt && pair.pdt < 1).map((pair) => [isMeasured ? 100 * (pair[measure] ?? 0) : pair.pdt, pair.skipped]),
  }));
  const rows = PDTS_SHOWN.map((pdt) => [String(pdt), ...pairs.filter((pair) => pair.pdt === pdt).map(cell)]);
  const layout = { width: 316, height: 140, xLabel: isMeasured ? "Seabed lost (%)" : "PDT", mark: undefined };
  fill("pairs",
    table(`Tiles skipped${isMeasured ? ", and seabed lost" : ""}. Click to choose.`, ["PDT", ...prts.map((prt) => `PRT ${prt}`)], rows),
    lineChart("Tiles skipped, for each PRT", curves, layout));
}
