// The model's coefficients and ROC, the ranking of predictors, and comparison with another model.
import { get } from "../api.js";
import { announce, byId, element } from "../dom.js";
import { lineChart } from "./charts.js";
import { fixed, short, table } from "./parts.js";

export function setUpModel(store) {
  const study = async (path, extra, show) => {
    const query = store.query(extra);
    byId("study").replaceChildren(element("p", { class: "muted" }, "Working…"));
    const shown = await get(`${store.path}${path}?${query}`).then(({ results }) => show(results), ({ message }) => element("p", { class: "notice fail" }, message));
    byId("study").replaceChildren(query === store.query(extra) ? shown : "");
  };
  const use = (predictors) => element("button", { class: "link", onclick: () => store.refit({ model: "fit", predictors: predictors.split(",") }) }, "Use");
  byId("rank").addEventListener("click", () => study("subsets/", {}, (rows) =>
    table("The best subsets", ["Predictors", "AIC", ""], rows.slice(0, 8).map(({ predictors, aic }) => [predictors.replaceAll(",", ", "), fixed(aic, 1), use(predictors)]))));
  byId("other").addEventListener("change", ({ target: { value, selectedOptions } }) => value && study("comparison/", { other: value }, (rows) =>
    table(`Against ${selectedOptions[0].text}${rows[0].z === null ? ": no standard errors, so no test" : ""}`, ["Term", "b", "Its b", "z", "Differs"],
      rows.map(({ term, b, other_b, z, differs }) => [term, short(b), short(other_b), fixed(z, 2), differs === null ? "–" : differs ? "yes" : "no"]))));
  store.onSubmit("keep", "models/", (form) => ({ name: form.elements.name.value, choices: store.choices }),
    (answer) => answer && announce(`Saved as ${answer.name}. Any survey of this project can now use it.`, "pass"));
}

export function showModel({ view: { figures, tables, notes }, models }) {
  const score = (title, name) => [title, fixed(figures[name], 3), fixed(figures[`cv_${name}`], 3)];
  byId("terms").replaceChildren(
    figures.model ? table(figures.model, ["Term", "b", "SE", "|b/SE|"], tables.coefficients.map(({ term, b, se, importance }) => [term, short(b), short(se), fixed(importance, 1)])) : "",
    figures.auc !== null ? table("", ["", "In-sample", "Cross-validated"], [score("Pseudo R²", "pseudo_r2"), score("AUC", "auc"), score("Youden's PDT", "youden_pdt")]) : "");
  const curve = (name, unseen, colour, dashes) =>
    ({ name, colour, dashes, points: tables.roc.filter((row) => row.cross_validated === unseen).map(({ fpr, tpr }) => [fpr, tpr]) });
  const curves = [curve("In-sample", false, "#2f7ab5"), curve("Cross-validated", true, "#1b7f5c", "4 2")].filter(({ points }) => points.length);
  byId("roc").replaceChildren(curves.length ? lineChart("ROC: true positive rate", curves, { width: 316, height: 140, xLabel: "False positive rate" }) : "");
  byId("other").replaceChildren(new Option("Compare with…", ""), ...Object.entries(models).filter(([name]) => name !== "fit").map(([name, title]) => new Option(title, name)));
  byId("study").replaceChildren();
  byId("notes").replaceChildren(...notes.map((note) => element("p", { class: "notice skip" }, note)));
}
