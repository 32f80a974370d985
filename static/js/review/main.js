// The Review page: joins the queue, the map and the inspector, and takes the keys.
import { announce, byId, count, element, isTyping, pageData } from "../dom.js";
import { List } from "../list.js";
import { fetchAhead } from "../map/ahead.js";
import { tiles, zoomFor } from "../map/base.js";
import { Outlines } from "../map/outlines.js";
import { seabedMap } from "../map/seabed.js";
import { addSteppedLayers } from "../map/stepped.js";
import { onPreference } from "../preferences.js";
import { depthNumber, inUnit, unitSign } from "../units.js";
import { Colleagues } from "./colleagues.js";
import { Findings, NO_FILTER } from "./findings.js";
import { HINTS, hintWords } from "./hints.js";
import { Inspector } from "./inspector.js";
import { VERDICT_KEYS, manyDialog } from "./many.js";
import { Markers } from "./markers.js";
import { VERDICTS, mark, nameVerdicts, tally } from "./marks.js";
import { fetchSoundings } from "./soundings.js";
import { Store } from "./store.js";

const CLOSE_PIXELS = 12; // a cell's width when the map moves in on a candidate
const HINTED_ROW = 42; // pixels, as in review.css
const SETTLE_MILLISECONDS = 120;
const FETCHED_AHEAD = 2;
const WANTED = 60; // enough for a dozen colleagues to have theirs

const settings = pageData("review-settings");
nameVerdicts(pageData("verdict-meanings"));
const seabed = seabedMap(pageData("map-settings"), { boxZoom: false });
const { map } = seabed;
for (const { title, path } of settings.overlays) seabed.addLayer(title, tiles(path, pageData("map-settings").datasets, { zIndex: 5 }));
addSteppedLayers(seabed, settings, pageData("map-settings").datasets, false);
const store = new Store(settings.run);
const extension = settings.inspector ? await import(settings.inspector) : {};
const inspector = new Inspector(byId("inspector"), settings.kinds, extension.default);
const [filters, comment, boxButton] = ["filters", "comment", "box"].map(byId);

await store.load().catch((error) => {
  byId("decided").textContent = "Not loaded";
  announce(`The candidates could not be loaded. ${error.message} Reload the page.`);
  throw error;
});

const findings = new Findings(store.all);
const hasHints = store.all.some(({ hint }) => hint);
byId("queue").classList.toggle("hinted", hasHints);
byId("hint-filter").hidden = !hasHints;
const queue = new List(byId("queue"), describe, (candidate) => select(candidate), hasHints ? HINTED_ROW : undefined);
const outlines = store.all[0]?.group && new Outlines(map, settings.run, () => ({ groups: markers.groupsInView(), selected: queue.selected?.group }));
if (outlines) seabed.addLayer("Outlines", outlines.layer);
// A first click takes a node's finding, and a second the node itself.
const markers = new Markers(seabed, store.all, (candidate) => select(candidate, { move: false, singly: candidate.finding === queue.selected?.finding }));
const decideMany = manyDialog((candidates, verdict, text) => store.decide(candidates, verdict, text));
const mayDecide = () => settings.mayDecide && !settings.signed;
const colleagues = new Colleagues(settings.run, () => ({ candidate: queue.selected?.id ?? null, wanted: upcoming(needsLook, WANTED).map(({ id }) => id) }));
let isOverview = true;
let isOffline = false;
let isMovingOn = false; // a decided candidate need not be drawn again on the way to the next

// What a row says of its finding: the head has a handle that opens and closes it.
function kindCell(candidate) {
  const { finding, shape, check } = candidate;
  const title = settings.kinds[check];
  if (!finding) return element("span", { class: "kind", title }, shape && shape !== "spike" ? shape : title ?? check);
  if (finding.isOpen && finding.nodes.find(findings.fits) !== candidate) return element("span", { class: "kind", title }, title);
  const onpointerdown = (event) => {
    event.stopPropagation();
    toggleFinding(candidate);
  };
  const handle = { class: "kind handle", title: "Open or close this finding (G)", onpointerdown, onpointerup: (event) => event.stopPropagation() };
  return element("span", handle, `${finding.isOpen ? "▾" : "▸"} ${shape} ×${count(finding.nodes.length)}`);
}

function describe(candidate) {
  const { verdict, score, depth, offset, check, hint, finding, shape } = candidate;
  const nodes = findings.nodesOf(candidate);
  const unsaved = nodes.some((node) => node.unsaved);
  const side = offset ? `${offset > 0 ? "▲" : "▼"} ${inUnit(Math.abs(offset)).toFixed(1)}` : "–";
  const texts = [score.toFixed(score < 1 ? 2 : 1), depth === null ? "–" : depthNumber(depth), side];
  const visitors = nodes.flatMap((node) => colleagues.at(node)).join(", ");
  const last = visitors ? element("span", { class: "colleague", title: visitors }, visitors) : kindCell(candidate);
  const part = finding ? `, ${finding.isOpen ? "one node of a " : ""}${shape} of ${finding.nodes.length} nodes` : "";
  return {
    cells: [mark(verdict), ...texts.map((text) => element("span", {}, text)), last, hint && element("span", { class: `hint ${hint}` }, hintWords(candidate))],
    classes: `${unsaved ? "unsaved" : ["accepted", "rejected"].includes(verdict) ? "decided" : ""}${finding?.isOpen ? " member" : ""}`,
    label: `${VERDICTS[verdict].word}, score ${texts[0]}, depth ${texts[1]}, ${settings.kinds[check]}${part}${hint ? `, ${hintWords(candidate)}` : ""}${visitors && `, being looked at by ${visitors}`}`,
  };
}

function filtered() {
  const { verdict, check, side, least, most, hint } = Object.fromEntries(new FormData(filters));
  const [kind, low, high] = [Number(check), least ? Number(least) : -Infinity, most ? Number(most) : Infinity];
  findings.fits = !(verdict || check || side || least || most || hint) ? NO_FILTER : (candidate) => candidate.unsaved || (
    (!verdict || candidate.verdict === verdict) && (!check || candidate.check === kind) &&
    (!side || (side === "shoal" ? candidate.offset > 0 : candidate.offset < 0)) &&
    (!hint || candidate.hint === hint) && candidate.score >= low && candidate.score <= high);
  return findings.shown();
}

function refresh() {
  const { rows, nodes } = filtered();
  queue.show(rows);
  queue.selected &&= findings.rowOf(queue.selected);
  markers.update(nodes, queue.selected);
  outlines?.layer.redraw();
  const { pending, accepted, rejected, unsure } = findings.counts();
  const total = findings.groups.length;
  const decided = total - pending;
  byId("finding").replaceChildren(...(queue.selected ? findings.panel(queue.selected, KEYS.g) : []));
  byId("tally").textContent = tally({ accepted, rejected });
  byId("depth-head").textContent = `Depth, ${unitSign()}`;
  byId("progress").value = total ? decided / total : 1;
  byId("decided").textContent = `${count(decided)} of ${count(total)} decided${unsure ? `, ${count(unsure)} unsure` : ""}`;
  byId("shown").textContent = `${count(rows.length)} shown${nodes.length > rows.length ? `, ${count(nodes.length)} nodes` : ""}`;
  byId("saving").textContent = isOffline ? "The server is not answering" : store.waiting ? "Saving…" : store.steps.length ? "Saved" : "";
  Object.assign(byId("read-only"), { hidden: mayDecide(), textContent: settings.signed ? "Signed off: read only" : "Your role can look, but not decide" });
  for (const control of document.querySelectorAll("[data-decides]")) control.disabled = !mayDecide() || !store.all.length;
  byId("undo").disabled ||= !store.steps.length;
  if (queue.selected) inspector.show(queue.selected);
  else inspector.say(store.all.length ? "No candidate fits these filters. Widen them to go on." : "This run raised no candidates, so there is nothing to judge.");
}

function viewOf({ place }) {
  const close = Math.round(zoomFor(seabed.dataset?.cell ?? pageData("map-settings").datasets[0]?.cell ?? 1, CLOSE_PIXELS, place.lat));
  return { centre: place, zoom: isOverview ? Math.max(close, map.getZoom()) : map.getZoom() };
}

function moveTo(candidate) {
  const { centre, zoom } = viewOf(candidate);
  map.setView(centre, zoom, { animate: false });
  isOverview = false;
}

// Those after the selected one in the queue's order that fit, going round at the end.
function upcoming(fits, most = 1) {
  const { items, selected } = queue;
  const start = Math.max(items.findIndex((one) => one.rank > (selected?.rank ?? -1)), 0);
  const found = [];
  for (let step = 0; step < items.length && found.length < most; step++) {
    const one = items[(start + step) % items.length];
    if (one !== selected && fits(one)) found.push(one);
  }
  return found;
}

const verdictFilter = filters.elements.verdict;
const needsLook = (candidate) => candidate.verdict === "pending" || verdictFilter.value;
const isOurs = (candidate) => needsLook(candidate) && colleagues.isFree(candidate);
// Near the end, all that is left may be a colleague's.
const following = () => upcoming(isOurs)[0] ?? upcoming((one) => needsLook(one) && !colleagues.at(one).length)[0] ?? upcoming(needsLook)[0];

function subjectOf(candidate) {
  const soundings = async (radius) => {
    const entry = inspector.fetch(candidate);
    await entry.ready;
    return entry.error ?? (entry.details.has_soundings ? fetchSoundings(candidate.id, radius) : null);
  };
  return { place: candidate.place, soundings };
}

// Where a decision leads, and where J does.
function fetchNext() {
  const next = [...new Set([...upcoming(isOurs, FETCHED_AHEAD), ...upcoming(() => true, FETCHED_AHEAD)])];
  for (const candidate of next) {
    inspector.fetch(candidate);
    seabed.desk.relief.fetchAhead(subjectOf(candidate));
  }
  fetchAhead(map, next.map(viewOf));
  if (outlines) outlines.fetchAhead(next.map((candidate) => ({ groups: markers.groupsInView(viewOf(candidate)), selected: candidate.group })));
}

function showColleagues() {
  markers.visited = colleagues.others.map(({ user, candidate }) => [store.find(candidate), user]).filter(([candidate]) => candidate);
  byId("colleagues").replaceChildren(...markers.visited.map(([candidate, user]) => {
    const isHere = findings.rowOf(candidate) === queue.selected;
    return element("button", { class: `small colleague${isHere ? " here" : ""}`, title: `Go to the candidate that ${user} is looking at`, onclick: () => select(candidate) }, isHere ? `${user} is here too` : user);
  }));
}

let settling;

function markSeen(candidate) {
  for (const node of findings.nodesOf(candidate)) node.seen = node.version;
}

// Takes the node's row. With `singly`, a finding is opened if another node stands for it.
function select(node, { move = true, singly = false } = {}) {
  if (node && singly && findings.rowOf(node) !== node) node.finding.isOpen = true;
  const candidate = node && findings.rowOf(node);
  queue.selected = candidate ?? null;
  refresh();
  queue.select(queue.selected);
  if (!candidate) return;
  markSeen(candidate);
  if (move) moveTo(candidate);
  seabed.desk.select(subjectOf(candidate));
  showColleagues();
  // Once this one is on the screen. Browsers also refuse too many changes of address in a row.
  clearTimeout(settling);
  settling = setTimeout(() => {
    history.replaceState(null, "", `/candidates/${candidate.id}/`);
    colleagues.report();
    fetchNext();
  }, SETTLE_MILLISECONDS);
}

function toggleFinding(candidate) {
  if (!candidate?.finding) return;
  candidate.finding.isOpen = !candidate.finding.isOpen;
  select(candidate, { move: candidate.finding !== queue.selected?.finding });
  queue.box.focus();
}

function step(forward) {
  const rank = queue.selected?.rank ?? -1;
  select((forward ? queue.items.find((one) => one.rank > rank) : queue.items.findLast((one) => one.rank < rank)) ?? queue.selected);
}

function decide(verdict) {
  if (!queue.selected || !mayDecide()) return;
  isMovingOn = true;
  store.decide(findings.toDecide(queue.selected), verdict, comment.value.trim());
  isMovingOn = false;
  comment.value = "";
  const next = following();
  if (next) return select(next);
  refresh();
  announce("That was the last one shown. The verdicts are under Download.", "pass");
}

function undo() {
  const candidates = mayDecide() ? store.undo() : [];
  const finding = candidates[0]?.finding;
  if (candidates.length === 1 || (finding && candidates.every((node) => node.finding === finding))) select(candidates[0]);
  else if (candidates.length) announce(`Undoing the step of ${count(candidates.length)} candidates.`, "pass");
}

function setBoxing(on) {
  boxButton.ariaPressed = String(on && mayDecide());
  const isOn = map.getContainer().classList.toggle("boxing", on && mayDecide());
  map.dragging[isOn ? "disable" : "enable"]();
}

function toggleOverview() {
  if (isOverview && queue.selected) return moveTo(queue.selected);
  seabed.overview();
  isOverview = true;
}

const isBoxing = () => boxButton.ariaPressed === "true";
const KEYS = {
  ...Object.fromEntries(Object.entries(VERDICT_KEYS).map(([key, verdict]) => [key, () => decide(verdict)])),
  j: () => step(true),
  k: () => step(false),
  z: undo,
  g: () => toggleFinding(queue.selected),
  c: () => comment.focus(),
  b: () => setBoxing(!isBoxing()),
  o: toggleOverview,
  escape: () => setBoxing(false),
  "?": () => byId("help").showModal(),
};
const KEYS_OFF_THE_MAP = { arrowdown: KEYS.j, arrowup: KEYS.k, "+": () => map.zoomIn(), "=": () => map.zoomIn(), "-": () => map.zoomOut() };

document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (document.querySelector("dialog[open]")) return;
  if (isTyping(event)) return void (["enter", "escape"].includes(key) && queue.box.focus());
  const action = KEYS[key] ?? (!event.target.closest("#map, select, #inspector") && KEYS_OFF_THE_MAP[key]);
  if (!action) return;
  event.preventDefault();
  if (!(event.repeat && key in VERDICT_KEYS)) action(); // a held key must not judge what nobody saw
});

filters.elements.check.append(...[...new Set(store.all.map(({ check }) => check))].sort().map((check) => new Option(`${check} ${settings.kinds[check] ?? ""}`, check)));
filters.elements.hint.append(...Object.entries(HINTS).flatMap(([key, words]) => {
  const alike = store.all.filter(({ hint }) => hint === key).length;
  return alike ? new Option(`${words} (${count(alike)})`, key) : [];
}));
filters.addEventListener("input", () => {
  const { rows } = filtered();
  const own = queue.selected && findings.rowOf(queue.selected);
  select(rows.includes(own) ? own : rows[0], { move: !isOverview });
});
filters.addEventListener("submit", (event) => event.preventDefault());
for (const button of document.querySelectorAll("[data-verdict]")) button.addEventListener("click", () => decide(button.dataset.verdict));
byId("undo").addEventListener("click", undo);
byId("decide-shown").addEventListener("click", () => decideMany(filtered().nodes));
boxButton.addEventListener("click", KEYS.b);
markers.listenForBoxes(isBoxing, (candidates) => {
  setBoxing(false);
  if (candidates.length) decideMany(candidates);
  else announce("There are no candidates in that box.", "open");
});

store.addEventListener("change", ({ detail }) => {
  findings.update(detail);
  if (!isMovingOn) refresh();
});
store.addEventListener("failure", ({ detail: { error, candidates, comment: text } }) => {
  const [first] = candidates;
  const conflicted = store.find(error.body?.decision?.candidate) ?? first;
  const note = announce(error.body?.conflicts ? error.message : `Not saved. ${error.message} It stays in the queue, marked red.`);
  const show = () => {
    note.remove();
    comment.value = text;
    select(conflicted);
  };
  note.lastChild.before(element("button", { class: "small", onclick: show }, "Show it"));
  if (findings.rowOf(conflicted) === queue.selected) markSeen(conflicted); // the reviewer has now been told
});
store.addEventListener("colleague", ({ detail }) => {
  const news = detail.find(({ candidate, user }) => findings.rowOf(candidate) === queue.selected && user !== settings.user);
  if (news) announce(`${news.user} has just marked this candidate as ${VERDICTS[news.candidate.saved].one}.`, "open");
});
store.addEventListener("poll", ({ detail }) => {
  const signed = detail ? detail.survey_state === "signed" : settings.signed;
  if (isOffline === !detail && settings.signed === signed) return;
  [isOffline, settings.signed] = [!detail, signed];
  refresh();
});
colleagues.addEventListener("change", () => {
  showColleagues();
  if (!queue.selected) return;
  refresh();
  fetchNext();
});
onPreference(["unit", "theme"], refresh);
addEventListener("beforeunload", (event) => store.waiting && event.preventDefault());

queue.show(filtered().rows);
const linked = store.find(settings.selected);
if (!linked) await colleagues.report();
if (!queue.selected) select(linked ?? following() ?? store.all[0], { move: Boolean(linked), singly: Boolean(linked) && linked !== linked.finding?.nodes[0] });
queue.box.focus();
store.follow();
colleagues.follow();
