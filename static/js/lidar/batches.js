// Progressive sampling and the audit: tiles to process, and what was found in them.
import { announce, byId, count, element } from "../dom.js";
import { lineChart } from "./charts.js";
import { fixed, say } from "./parts.js";

// Quoted, and marked as text where a spreadsheet would take it for a formula.
const csvCell = (text) => `"${(/^\s*[=+\-@]/.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;

export function waitingIn(tab, { tables, audit }) {
  const rows = { sampling: tables.next_batch, audit: audit ? tables.audit.filter(({ done }) => !done) : [] }[tab];
  return (rows ?? []).map(({ file }) => file);
}

export function setUpBatches(store) {
  const labels = (form) => ({
    labels: Object.fromEntries([...form.querySelectorAll("[data-tile]")].filter(({ value }) => value.trim()).map(({ dataset, value }) => [dataset.tile, value])),
    text: form.elements.text.value,
  });
  for (const name of ["batch", "audit"]) store.onSubmit(`${name}-form`, "labels/", labels);
  const post = (path) => () => store.post(path).catch((error) => announce(error.message));
  byId("draw")?.addEventListener("click", post("audit/"));
  byId("release")?.addEventListener("click", post("audit/release/"));
}

function showBatch(form, names, title) {
  const [box, link] = [form.querySelector(".batch"), form.querySelector("a")];
  const typed = new Map([...box.querySelectorAll("input")].map(({ dataset, value }) => [dataset.tile, value]));
  form.querySelector("h2").textContent = title;
  link.hidden = !names.length;
  if (JSON.stringify([...typed.keys()]) === JSON.stringify(names)) return;
  box.replaceChildren(...names.map((name) => element("label", {}, element("span", { title: name }, name),
    element("input", { "data-tile": name, value: typed.get(name), placeholder: "returns", autocomplete: "off", disabled: !form.elements.text }))));
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob([["file,bathy_returns", ...names.map((name) => `${csvCell(name)},`), ""].join("\r\n")], { type: "text/csv" }));
}

export function showSampling({ view, choices }) {
  const [names, history] = [waitingIn("sampling", view), view.tables.sampling];
  const last = history.at(-1);
  const hours = view.figures.next_batch_hours;
  say(byId("outlook"), view.figures.outlook.can_pay ? "skip" : "open", view.outlook ?? "");
  byId("outlook").hidden = !view.outlook;
  const accuracy = last?.cv_accuracy ? ` Cross-validated accuracy: ${fixed(last.cv_accuracy, 3)}.` : "";
  const use = choices.model !== "fit" && accuracy ? " Choose the local fit as the model to use these labels." : "";
  if (view.figures.settled) say(byId("progress"), "pass", `Accuracy settled at ${count(last.labelled)} tiles; no more are needed.${accuracy}${use}`);
  else if (view.figures.sampling_too_dear) say(byId("progress"), "pass", `Sampling stops at ${count(last.labelled)} tiles: another batch would cost about ${hours.cost} h, and can save at most ${hours.most_saved} h.${accuracy}${use}`);
  else if (!names.length) say(byId("progress"), "skip", `No water tile is left to label.${accuracy}${use}`);
  else if (last) say(byId("progress"), "open", `Accuracy has not settled after ${count(last.labelled)} tiles.${accuracy}${use}`);
  else say(byId("progress"), "busy", "Extract the seabed from these tiles as usual, and enter the bottom returns of each. Batches follow until a local fit has settled, or until one costs more than it can save.");
  const points = history.filter(({ cv_accuracy }) => cv_accuracy !== null).map(({ labelled, cv_accuracy }) => [labelled, cv_accuracy]);
  byId("history").replaceChildren(points.length > 1
    ? lineChart("Accuracy, batch by batch", [{ name: "Cross-validated", colour: "#2f7ab5", points }], { width: 316, height: 112, xLabel: "Tiles labelled", fromZero: false }) : "");
  showBatch(byId("batch-form"), names, names.length ? `Process these ${names.length} next` : "Further labels");
}

export function showAudit({ view, isSaved }) {
  const names = waitingIn("audit", view);
  const outcome = view.outcomes.find(({ key }) => key === "audit");
  const tone = { pass: view.audit?.is_outdated ? "open" : "pass", fail: "fail", review: "open" }[outcome?.status];
  if (outcome) say(byId("audit-state"), tone, outcome.summary + (view.audit.is_outdated ? " It was drawn before the thresholds were last saved." : ""));
  else say(byId("audit-state"), "skip", "An audit processes a random sample of the skipped tiles, and raises an alarm if more of them hold seabed than the model expects.");
  byId("audit-form").hidden = !names.length;
  showBatch(byId("audit-form"), names, `Process these ${names.length}`);
  if (!byId("draw")) return;
  const isOpen = Boolean(view.audit) && !view.audit.is_released;
  byId("draw").hidden = isOpen && view.tables.audit.some(({ done }) => done);
  byId("draw").disabled = !isSaved;
  byId("draw-hint").textContent = isSaved || byId("draw").hidden ? "" : "Save the thresholds first: the audit tests the saved ones.";
  byId("release").hidden = !isOpen || names.length > 0;
}
