// What the thresholds do: counts, hours, the confusion matrix and the trade-off.
import { byId, count, element } from "../dom.js";
import { lineChart } from "./charts.js";
import { WORDS, fixed, key, table } from "./parts.js";

const hours = (tiles, minutes) => count(Math.round((tiles * minutes) / 6) / 10);

export function showEffect({ decider, choices, outcome, view }) {
  byId("counts").replaceChildren(...Object.entries(outcome.counts).map(([decision, tiles]) =>
    element("div", {}, element("dt", {}, key(decision), WORDS[decision]), element("dd", { id: `count-${decision}` }, count(tiles)))));
  showHours(outcome, choices);
  showMatrix(decider, outcome);
  const curve = decider.curve(choices);
  const line = (name, figure, colour, dashes) => ({ name, colour, dashes, points: curve.map((row) => [row.pdt, row[figure]]) });
  const errors = decider.scored.length ? [line("Seabed lost", "fn", "#c2410c", "6 2"), line("Effort wasted", "fp", "#1b7f5c", "2 2")] : [];
  byId("curves").replaceChildren(view.figures.model
    ? lineChart("Tiles, by PDT", [line("Skipped", "skipped", "#2f7ab5"), ...errors], { xLabel: "PDT", mark: choices.pdt, reach: 4 }) : "");
}

function showHours({ spared, counts }, { human_minutes, machine_minutes }) {
  const all = human_minutes + machine_minutes;
  const spent = counts.skip - spared;
  byId("hours").replaceChildren(
    element("b", {}, element("span", { id: "hours-saved" }, hours(spared, all)), " h saved"),
    `: ${hours(spared, human_minutes)} human, ${hours(spared, machine_minutes)} machine.`,
    spent ? element("small", {}, `Not counted: ${hours(spent, all)} h for ${count(spent)} skipped tiles that are labelled, audited, or hold bottom returns.`) : "");
}

function showMatrix(decider, { errors, unseen }) {
  if (!decider.scored.length) {
    return byId("matrix").replaceChildren(element("p", { class: "notice skip" }, "The errors are unknown until some tiles are labelled. Sampling says which to process first."));
  }
  const both = (name, show) => element("span", {}, element("b", { id: `score-${name}` }, show(errors[name])),
    unseen && element("span", { class: "muted" }, " (", element("span", { id: `score-cv_${name}` }, show(unseen[name])), ")"));
  const cell = (name, words) => element("span", { class: name === "fn" && errors.fn > 0 && "error" }, words && `${words} `, both(name, count));
  const share = (name) => both(name, (value) => fixed(value, 3));
  byId("matrix").replaceChildren(
    table(`${count(decider.scored.length)} labelled tiles${unseen ? " (cross-validated in brackets)" : ""}`, ["", "Processed", "Skipped"], [
      ["Seabed", cell("tp"), cell("fn", "lost")],
      ["No seabed", cell("fp", "wasted"), cell("tn")],
    ]),
    table("", ["", "Accuracy", "F1 seabed", "F1 none"], [["", share("accuracy"), share("f1_dhb"), share("f1_dnhb")]]));
}
