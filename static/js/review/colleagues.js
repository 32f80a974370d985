// @ts-check
// Where colleagues are in this review. The server reserves a few candidates ahead for each reviewer.
import { send, sleep } from "../api.js";

/** @typedef {{candidate: number | null, wanted: number[]}} Whereabouts */

const POLL_MILLISECONDS = 2000;

/** It tells of colleagues' moves by a "change" event. */
export class Colleagues extends EventTarget {
  /** @type {{user: string, candidate: number | null, reserved: number[]}[]} */
  others = [];
  /** @type {Set<number | null>} */
  #taken = new Set();
  #isAsking = false;
  #hasMoved = false;

  /**
   * @param {number} run
   * @param {() => Whereabouts} whereabouts
   */
  constructor(run, whereabouts) {
    super();
    this.run = run;
    this.whereabouts = whereabouts;
    addEventListener("pagehide", () => this.#post({ candidate: null, wanted: [] }));
  }

  /** @param {{id: number}} candidate the names of those who are looking at it */
  at({ id }) {
    return this.others.filter(({ candidate }) => candidate === id).map(({ user }) => user);
  }

  /** @param {{id: number}} candidate whether no colleague is at it, or will be led to it */
  isFree({ id }) {
    return !this.#taken.has(id);
  }

  /** @param {Whereabouts} body A failure leaves things as they were: this is only a courtesy. */
  #post(body) {
    const options = { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" }, keepalive: true };
    return send(`runs/${this.run}/presence/`, options).then((response) => response.json()).catch(() => null);
  }

  /** One request at a time, so that an older place cannot arrive after a newer. */
  async report() {
    this.#hasMoved = true;
    if (this.#isAsking) return;
    this.#isAsking = true;
    while (this.#hasMoved) {
      this.#hasMoved = false;
      const answer = await this.#post(this.whereabouts());
      if (!answer || JSON.stringify(answer.others) === JSON.stringify(this.others)) continue;
      this.others = answer.others;
      this.#taken = new Set(this.others.flatMap(({ candidate, reserved }) => [candidate, ...reserved]));
      this.dispatchEvent(new Event("change"));
    }
    this.#isAsking = false;
  }

  async follow() {
    for (;;) {
      await sleep(POLL_MILLISECONDS);
      if (!document.hidden) await this.report();
    }
  }
}
