// The screening page: the controls, and what follows from each.
import { byId, count, element, pageData } from "../dom.js";
import { setUpBatches, showAudit, showSampling, waitingIn } from "./batches.js";
import { showEffect } from "./effect.js";
import { Inspector } from "./inspector.js";
import { setUpModel, showModel } from "./model.js";
import { when } from "./parts.js";
import { Store } from "./store.js";
import { TileMap } from "./tile-map.js";
import { setUpTradeOff, showTradeOff } from "./trade-off.js";

const page = pageData("screening");
const fields = byId("choices").elements;
const tabs = [...document.querySelectorAll("[role=tab]")];
const store = new Store(page, show);
const inspector = new Inspector(store, (index) => {
  openTab(tabs[0]);
  map.select(index);
});
const paint = () => store.view && map.paint(store.view.tiles, store.outcome.decisions);
const map = new TileMap(page, (index) => store.view && inspector.pick(index), paint);

function show(isFresh) {
  if (isFresh) {
    showChoices();
    showWarnings();
    showSampling(store);
    showModel(store);
    showTradeOff(store);
    outlineWaiting();
  }
  if (document.activeElement !== byId("pdt-number")) byId("pdt-number").value = store.choices.pdt;
  fields.pdt.value = store.choices.pdt;
  fields.towards_process_only.disabled = !store.choices.reassign;
  paint();
  showEffect(store);
  showAudit(store);
  showSaved();
  inspector.show();
}

function showChoices() {
  const { choices } = store;
  fields.model.replaceChildren(...Object.entries(store.models).map(([name, title]) => new Option(title, name)));
  const prts = [...new Set([...page.prts, store.view.standing.prt, choices.prt])].sort((a, b) => a - b);
  fields.prt.replaceChildren(...prts.map((prt) => new Option(prt, prt)));
  for (const name of ["model", "prt", "sampling", "human_minutes", "machine_minutes"]) fields[name].value = choices[name];
  for (const name of ["reassign", "towards_process_only"]) fields[name].checked = choices[name];
  for (const box of fields.predictors) box.checked = choices.predictors.includes(box.value);
}

function showWarnings() {
  const { outcomes, figures } = store.view;
  const isGrave = ({ key, status }) => status !== "review" || (key === "model" && figures.transfer);
  const shown = outcomes.filter(({ key, status }) => status !== "pass" && key !== "tiles" && (key !== "audit" || status === "fail"));
  byId("warnings").replaceChildren(...shown.map((outcome) =>
    element("p", { id: `warning-${outcome.key}`, class: `notice ${isGrave(outcome) ? "fail" : "open"}` }, isGrave(outcome) && "⚠ ", outcome.summary)));
}

function showSaved() {
  const { view: { saved, figures, outcomes }, choices, outcome, isSaved } = store;
  const standing = saved ? `Saved by ${saved.user}, ${when(saved.at)}` : "As the run was started";
  byId("saved").className = `badge ${isSaved ? (saved ? "pass" : "skip") : "open"}`;
  byId("saved").textContent = isSaved ? standing : store.view.is_stale ? "Refitted: save the thresholds anew" : "Not saved, so not in the downloads";
  if (!byId("save")) return;
  byId("save").disabled = !figures.model || (isSaved && Boolean(saved));
  byId("save-summary").textContent = `${figures.model}, PRT ${choices.prt}, PDT ${choices.pdt}, ${choices.reassign ? "with" : "without"} reassignment: `
    + `${count(outcome.counts.skip)} of ${count(figures.tiles)} tiles are skipped.`;
  byId("save-warning").hidden = !figures.transfer;
  byId("save-warning").textContent = outcomes.find(({ key }) => key === "model").summary;
}

function outlineWaiting() {
  const names = new Set(waitingIn(tabs.find((tab) => tab.ariaSelected === "true").id.replace("tab-", ""), store.view));
  map.outline([...store.view.tiles.keys()].filter((index) => names.has(store.view.tiles[index].file)));
}

function openTab(chosen) {
  for (const tab of tabs) {
    tab.ariaSelected = String(tab === chosen);
    byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
  }
  if (store.view) outlineWaiting();
}

function valueOf(field) {
  if (field.name === "predictors") return [...fields.predictors].filter((box) => box.checked).map((box) => box.value);
  return field.type === "checkbox" ? field.checked : field.tagName === "INPUT" ? field.valueAsNumber : field.value;
}

// Warnings and the trade-off quote figures that depend on these choices.
let pause;
function renewWarning({ target }) {
  const name = target.name || "pdt";
  clearTimeout(pause);
  pause = setTimeout(() => (byId("warning-model") || name !== "pdt" || store.view.outcomes.some(({ key }) => key === "loss")) && store.refit(), 400);
}

for (const field of fields) {
  const name = field.name || "pdt";
  const needsServer = field.tagName === "SELECT" || name === "predictors";
  field.addEventListener("input", () => {
    if (!store.view || !field.validity.valid || field.value === "") return;
    if (needsServer) store.refit({ [name]: valueOf(field), ...(name === "predictors" && { model: "fit" }) });
    else store.adjust({ [name]: valueOf(field) });
  });
  if (!needsServer) field.addEventListener("change", renewWarning);
}
byId("pdt-number").addEventListener("blur", ({ target }) => (target.value = store.choices.pdt));
byId("choices").addEventListener("submit", (event) => event.preventDefault());
tabs.forEach((tab, index) => {
  tab.addEventListener("click", () => openTab(tab));
  tab.addEventListener("keydown", ({ key }) => {
    const next = tabs[index + { ArrowRight: 1, ArrowLeft: -1 }[key]];
    next?.focus();
    next?.click();
  });
});
byId("confirm-level")?.addEventListener("click", ({ target }) => {
  const field = byId("field-survey_water_level");
  field.value = target.dataset.level;
  setTimeout(() => field.focus()); // once the dialog has opened
});

setUpBatches(store);
setUpModel(store);
setUpTradeOff(store);
store.onSubmit("save-form", "thresholds/", (form) =>
  ({ choices: store.choices, comment: form.elements.comment.value, version: store.view.version, basis: store.view.basis }));
await store.refit();
map.fit();
