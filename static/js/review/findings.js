// @ts-check
// Findings: nodes that are one thing on the seabed. A closed one is a single row of the queue.
import { count, element } from "../dom.js";
import { depthText } from "../units.js";

/**
 * @typedef {"pending" | "unsure" | "accepted" | "rejected"} Verdict
 * @typedef {{nodes: Candidate[], lead: Candidate, isOpen: boolean}} Finding of two nodes or more, the strongest first
 * @typedef {{verdict: Verdict, rank: number, depth: number, offset: number | null, group?: number,
 *   shape?: string, hint?: string, finding?: Finding}} Candidate
 */

/** A finding stands as the first of these that one of its nodes has. */
const URGENCY = { pending: 0, unsure: 1, accepted: 2, rejected: 3 };

/** @param {Candidate[]} nodes the strongest of those that most need a look */
const leadOf = (nodes) => nodes.reduce((lead, node) => (URGENCY[node.verdict] < URGENCY[lead.verdict] ? node : lead));

/** @type {(candidate: Candidate) => boolean} */
export const NO_FILTER = () => true;

export class Findings {
  fits = NO_FILTER; // the queue's filters
  /** @type {Map<Candidate, Verdict>} by each group's first node */
  #standing = new Map();
  #counts = { pending: 0, accepted: 0, rejected: 0, unsure: 0 };

  /** @param {Candidate[]} all the best score first. Each is ranked anew, beside its finding's others. */
  constructor(all) {
    /** @type {Map<number | Candidate, Candidate[]>} */
    const groups = new Map();
    for (const candidate of all) {
      const key = candidate.group ?? candidate;
      if (!groups.get(key)?.push(candidate)) groups.set(key, [candidate]);
    }
    this.groups = [...groups.values()];
    for (const nodes of this.groups.filter(({ length }) => length > 1)) {
      const finding = { nodes, lead: nodes[0], isOpen: false };
      for (const node of nodes) node.finding = finding;
    }
    this.nodes = this.groups.flat();
    this.nodes.forEach((candidate, rank) => (candidate.rank = rank));
    this.update(all);
  }

  /** @param {Candidate[]} changed those whose verdicts may have changed. Going through all would slow each key. */
  update(changed) {
    for (const first of new Set(changed.map((node) => node.finding?.nodes[0] ?? node))) {
      if (first.finding) first.finding.lead = leadOf(first.finding.nodes);
      const [before, { verdict }] = [this.#standing.get(first), first.finding?.lead ?? first];
      if (before) this.#counts[before]--;
      this.#counts[verdict]++;
      this.#standing.set(first, verdict);
    }
  }

  /** The queue's rows, and all the nodes that they stand for. */
  shown() {
    /** @type {{rows: Candidate[], nodes: Candidate[]}} */
    const { rows, nodes } = { rows: [], nodes: [] };
    if (this.fits === NO_FILTER) {
      for (const group of this.groups) {
        const { finding } = group[0];
        if (finding?.isOpen) group.forEach((node) => rows.push(node));
        else rows.push(finding?.lead ?? group[0]);
      }
      return { rows, nodes: this.nodes };
    }
    for (const group of this.groups) {
      const start = nodes.length;
      for (const node of group) if (this.fits(node)) nodes.push(node);
      if (nodes.length === start) continue;
      if (group.length === 1) rows.push(group[0]);
      else if (group[0].finding?.isOpen) nodes.slice(start).forEach((node) => rows.push(node));
      else rows.push(leadOf(nodes.slice(start)));
    }
    return { rows, nodes };
  }

  /** @param {Candidate} candidate the nodes that share its row */
  nodesOf(candidate) {
    const { finding } = candidate;
    if (!finding || finding.isOpen) return [candidate];
    const fitting = finding.nodes.filter(this.fits);
    return fitting.length ? fitting : finding.nodes;
  }

  /** @param {Candidate} candidate the node that stands for its row */
  rowOf(candidate) {
    return leadOf(this.nodesOf(candidate));
  }

  /** @param {Candidate} row the nodes that a key decides: those decided singly stay, while others wait */
  toDecide(row) {
    const nodes = this.nodesOf(row);
    const { verdict } = leadOf(nodes);
    return URGENCY[verdict] > URGENCY.unsure ? nodes : nodes.filter((node) => node.verdict === verdict);
  }

  counts() {
    return { ...this.#counts };
  }

  /**
   * What a key would decide, and what the inspector's one node does not show of the others.
   * @param {Candidate} row
   * @param {() => void} toggle opens or closes its finding
   */
  panel(row, toggle) {
    const { finding, shape = "" } = row;
    if (!finding) return [];
    const [nodes, size] = [this.toDecide(row), finding.nodes.length];
    const shoals = nodes.filter(({ offset }) => (offset ?? 0) > 0);
    const supported = nodes.filter(({ hint }) => hint === "supported").length;
    const least = shoals.reduce((depth, node) => Math.min(depth, node.depth), Infinity);
    const words = finding.isOpen ? ["A key decides this node alone."] : [
      nodes.length === size ? "A key decides them all." : `A key decides ${count(nodes.length)} of them.`,
      shoals.length > 0 && ` ${count(shoals.length)} shoal, to ${depthText(least)}.`,
      supported > 0 && ` Soundings support ${count(supported)}.`,
    ];
    const title = shape === "spike" ? "Spikes" : shape[0].toUpperCase() + shape.slice(1);
    return [
      element("span", {}, element("b", {}, `${title}, ${count(size)} nodes. `), words),
      element("button", { class: "small", "aria-expanded": String(finding.isOpen), onclick: toggle }, finding.isOpen ? "Close " : "Open ", element("kbd", {}, "G")),
    ];
  }
}
