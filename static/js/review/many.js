// The dialog that decides many candidates as one step.
import { byId, count, isTyping } from "../dom.js";
import { depthText } from "../units.js";

export const VERDICT_KEYS = { a: "accepted", r: "rejected", u: "unsure" };

function shoalWords(shoals) {
  const largest = shoals.reduce((one, other) => (other.offset > one.offset ? other : one));
  const shoalest = shoals.reduce((one, other) => (other.depth < one.depth ? other : one));
  const size = `stands ${depthText(largest.offset)} above the seabed around it${largest.depth === null ? "" : `, at a depth of ${depthText(largest.depth)}`}.`;
  if (shoals.length === 1) return `This covers 1 shoal, which may be a real danger to navigation. It ${size}`;
  const least = shoalest.depth < largest.depth ? ` The shoalest is at ${depthText(shoalest.depth)}.` : "";
  return `This covers ${count(shoals.length)} shoals, which may be real dangers to navigation. The largest ${size}${least}`;
}

export function manyDialog(onDecide) {
  const [dialog, again, comment, warning] = ["many", "many-again", "many-comment", "many-warning"].map(byId);
  let offered = [];
  let pending = [];
  const chosen = () => (again.checked ? offered : pending);

  const describe = () => {
    const shoals = chosen().filter((candidate) => candidate.offset > 0);
    byId("many-title").textContent = `Decide ${count(chosen().length)} ${again.checked ? "" : "pending "}candidate${chosen().length === 1 ? "" : "s"}`;
    warning.textContent = shoals.length ? shoalWords(shoals) : "This covers no shoals.";
    warning.className = `notice ${shoals.length ? "open" : "skip"}`;
    warning.hidden = !chosen().some((candidate) => candidate.offset !== null);
  };
  const decide = (verdict) => {
    dialog.close();
    if (chosen().length) onDecide(chosen(), verdict, comment.value.trim());
  };
  again.addEventListener("change", describe);
  dialog.addEventListener("submit", (event) => event.preventDefault());
  dialog.addEventListener("click", ({ target }) => target.closest("button")?.value && decide(target.closest("button").value));
  dialog.addEventListener("keydown", (event) => {
    const verdict = VERDICT_KEYS[event.key.toLowerCase()];
    if (!verdict || isTyping(event)) return;
    event.stopPropagation(); // or the page would take the same key for the selected candidate
    decide(verdict);
  });

  return (candidates) => {
    offered = candidates;
    pending = offered.filter((candidate) => candidate.verdict === "pending");
    for (const candidate of offered) candidate.seen = candidate.version;
    [again.checked, comment.value] = [false, ""];
    again.nextElementSibling.textContent = `Also change the ${count(offered.length - pending.length)} that already have a verdict`;
    byId("many-again-label").hidden = offered.length === pending.length;
    describe();
    dialog.showModal();
  };
}
