// The candidates and their verdicts. A decision shows at once and is saved behind the reviewer's back.
//
// Of a candidate, `saved` and `version` are what the server last said, and `verdict` is what is
// shown. `seen` is the version that this reviewer has looked at: sending that, and not the newest,
// is what keeps a colleague's decision from being overwritten unseen.
import { call, get, sleep } from "../api.js";

const POLL_MILLISECONDS = 2000;

export class Store extends EventTarget {
  all = [];
  steps = []; // what can be undone, the latest last
  waiting = 0;
  #byId = new Map();
  #event = 0;
  #turn = Promise.resolve();

  constructor(run) {
    super();
    this.run = run;
  }

  #tell(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }

  async load() {
    const { event, columns, rows } = await get(`runs/${this.run}/queue/`);
    this.#event = event;
    const known = columns.includes("hint") ? rows : rows.map((row) => row.slice(0, columns.indexOf("version") + 1));
    this.all = known.map(([id, lon, lat, depth, score, offset, check, verdict, version, hint, supporting_lines, contradicting_lines], rank) => (
      { id, lon, lat, depth, score, offset, check, verdict, version, hint, supporting_lines, contradicting_lines, rank, saved: verdict, seen: version, own: 0, sending: 0, unsaved: false }
    ));
    const [group, shape] = ["group", "shape"].map((name) => columns.indexOf(name));
    if (group >= 0) this.all.forEach((candidate, index) => Object.assign(candidate, { group: rows[index][group], shape: rows[index][shape] }));
    this.#byId = new Map(this.all.map((candidate) => [candidate.id, candidate]));
  }

  find(id) {
    return this.#byId.get(id);
  }

  decide(candidates, verdict, comment) {
    const step = candidates.map((candidate) => ({ candidate, verdict: candidate.verdict }));
    this.steps.push(step);
    const changes = candidates.map((candidate) => ({ candidate, verdict }));
    this.#save(changes, comment, (candidate) => Math.max(candidate.seen, candidate.own), () => {
      step.failed = true;
      this.steps = this.steps.filter((other) => other !== step);
    });
  }

  // Puts the earlier verdicts back, unless a colleague has decided since. Returns the candidates.
  undo() {
    const step = this.steps.pop();
    if (!step) return [];
    const retryLater = (error) => error.status !== 409 && this.steps.push(step);
    this.#save(step, "", (candidate) => candidate.own, retryLater, () => step.failed);
    return step.map(({ candidate }) => candidate);
  }

  #save(changes, comment, versionOf, onFailure, isNeedless = () => false) {
    for (const { candidate, verdict } of changes) Object.assign(candidate, { verdict, unsaved: false, sending: candidate.sending + 1 });
    this.waiting++;
    const changed = changes.map(({ candidate }) => candidate);
    this.#tell("change", changed);
    // One at a time, so that each request carries the version that the one before it made.
    this.#turn = this.#turn.then(async () => {
      const candidates = changes.map(({ candidate, verdict }) => ({ id: candidate.id, verdict, version: versionOf(candidate) }));
      let failure;
      try {
        if (!isNeedless()) {
          await call("POST", `runs/${this.run}/decisions/`, { candidates, comment });
          changes.forEach(({ candidate, verdict }, index) => {
            candidate.own = candidates[index].version + 1;
            this.#learn(candidate, verdict, candidate.own);
          });
        }
      } catch (error) {
        failure = error;
        onFailure(error);
        for (const theirs of error.body?.conflicts ?? []) this.#learn(this.find(theirs.candidate), theirs.verdict, theirs.version);
      }
      for (const { candidate } of changes) {
        candidate.unsaved = Boolean(failure) && !failure.body?.conflicts;
        if (--candidate.sending === 0) candidate.verdict = candidate.saved;
      }
      this.waiting--;
      this.#tell("change", changed);
      if (failure) this.#tell("failure", { error: failure, candidates: changed, comment });
    });
  }

  #learn(candidate, verdict, version) {
    if (version <= candidate.version) return false;
    Object.assign(candidate, { saved: verdict, version });
    if (!candidate.sending) candidate.verdict = verdict;
    return true;
  }

  async follow() {
    for (;;) {
      await sleep(POLL_MILLISECONDS);
      if (document.hidden) continue;
      const answer = await get(`runs/${this.run}/changes/?after=${this.#event}`).catch(() => null);
      this.#tell("poll", answer);
      if (!answer) continue;
      this.#event = answer.event;
      const news = answer.rows.filter(([id, verdict, version]) => this.#learn(this.find(id), verdict, version));
      if (!news.length) continue;
      this.#tell("change", news.map(([id]) => this.find(id)));
      this.#tell("colleague", news.map(([id, , , user]) => ({ candidate: this.find(id), user })));
    }
  }
}
