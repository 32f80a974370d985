// Decisions and errors at any PDT, so that the slider never waits for the server.
// These are the rules of checks/lidar/_screening.py and _neighbours.py.

const LEAST_NEIGHBOURS = 3;
const MAJORITY_PERCENT = 70;

export class Decider {
  constructor(view) {
    const { tiles } = view;
    const audited = new Set(view.audit ? view.tables.audit.map(({ file }) => file) : []);
    const cells = new Map();
    tiles.forEach(({ p, col, row }, index) => {
      if (p === null || col === null) return;
      const key = `${col} ${row}`;
      if (cells.has(key)) cells.get(key).push(index);
      else cells.set(key, [index]);
    });
    const around = [-1, 0, 1].flatMap((east) => [-1, 0, 1].map((north) => [east, north])).filter(([east, north]) => east || north);
    this.tiles = tiles;
    this.neighbours = tiles.map(({ p, col, row }) =>
      p === null || col === null ? [] : around.flatMap(([east, north]) => cells.get(`${col + east} ${row + north}`) ?? []));
    this.spent = tiles.map(({ file, label, bottom_held }) => label !== null || bottom_held !== null || audited.has(file));
    this.scored = [...tiles.keys()].filter((index) => tiles[index].p !== null && ["count", "word"].includes(tiles[index].label));
    this.isValidated = tiles.some(({ p_cv }) => p_cv !== null);
  }

  // The model's own decisions. With `unseen`, labelled tiles take their cross-validated probability.
  processes({ pdt, reassign, towards_process_only }, unseen = false) {
    const own = this.tiles.map(({ p, p_cv }) => p !== null && (unseen ? p_cv ?? p : p) >= pdt);
    if (!reassign) return own;
    return own.map((process, index) => {
      const voters = this.neighbours[index];
      if (voters.length < LEAST_NEIGHBOURS || (process && towards_process_only)) return process;
      const against = voters.reduce((sum, other) => sum + (own[other] !== process), 0);
      return 100 * against > MAJORITY_PERCENT * voters.length ? !process : process;
    });
  }

  errors(processes) {
    const found = { tp: 0, fn: 0, fp: 0, tn: 0 };
    for (const index of this.scored) {
      found[this.tiles[index].has_bathymetry ? (processes[index] ? "tp" : "fn") : processes[index] ? "fp" : "tn"] += 1;
    }
    const { tp, fn, fp, tn } = found;
    const f1 = (right) => (2 * right) / (2 * right + fp + fn);
    return { ...found, accuracy: (tp + tn) / this.scored.length, f1_dhb: f1(tp), f1_dnhb: f1(tn) };
  }

  at(choices) {
    const processes = this.processes(choices);
    const counts = { process: 0, skip: 0, review: 0, land: 0 };
    let spared = 0;
    const decisions = this.tiles.map(({ p, land, in_doubt, overrule }, index) => {
      const decision = overrule ?? (processes[index] ? "process" : in_doubt ? "review" : p !== null ? "skip" : land ? "land" : "review");
      counts[decision] += 1;
      spared += decision === "skip" && !this.spent[index];
      return decision;
    });
    const unseen = this.isValidated ? this.errors(this.processes(choices, true)) : null;
    return { decisions, processes, counts, spared, errors: this.errors(processes), unseen };
  }

  // The outcome at every fiftieth of the PDT's range.
  curve(choices) {
    const key = `${choices.reassign} ${choices.towards_process_only}`;
    this.curves ??= {};
    return (this.curves[key] ??= Array.from({ length: 51 }, (_, step) => {
      const { counts, errors } = this.at({ ...choices, pdt: step / 50 });
      return { pdt: step / 50, skipped: counts.skip, ...errors };
    }));
  }
}
