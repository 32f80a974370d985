// The screening as the server last gave it, and the choices that are being tried on it.
import { call, get } from "../api.js";
import { announce, byId } from "../dom.js";
import { showErrors } from "../forms.js";
import { Decider } from "./decide.js";

// These need no new probabilities, so they take effect at once.
const INSTANT = ["pdt", "reassign", "towards_process_only", "human_minutes", "machine_minutes"];

export class Store {
  choices = {};

  // `onChange(isFresh)` follows every change; `isFresh` if the server has answered.
  constructor(page, onChange) {
    Object.assign(this, { page, onChange, path: `runs/${page.run}/lidar/` });
  }

  get models() {
    return { ...this.page.models, ...Object.fromEntries(this.view.saved_models.map((name) => [name, name])) };
  }

  get isSaved() {
    const { standing, is_stale } = this.view;
    return !is_stale && Object.keys(standing).every((name) => String(standing[name]) === String(this.choices[name]));
  }

  query(changes = {}) {
    return String(new URLSearchParams({ ...this.choices, ...changes }));
  }

  adjust(changes, isFresh = false) {
    Object.assign(this.choices, changes);
    this.outcome = this.decider.at(this.choices);
    this.onChange(isFresh);
  }

  // Of several under way, only the last counts. If it is refused, the controls go back.
  async refit(changes = {}) {
    const wanted = (this.wanted = { ...this.wanted, ...changes });
    const busy = document.querySelector(".lidar");
    if (Object.keys(wanted).length) busy.ariaBusy = "true";
    const view = await get(`${this.path}?${this.query(wanted)}`).catch((error) => void announce(error.message));
    if (wanted !== this.wanted) return;
    this.wanted = busy.ariaBusy = null;
    if (!view) return this.view && this.onChange(true);
    const moved = this.view ? Object.fromEntries(INSTANT.map((name) => [name, this.choices[name]])) : {};
    Object.assign(this, { view, decider: new Decider(view) });
    this.adjust({ ...view.choices, ...moved }, true);
  }

  // Whether it is saved or a colleague was quicker, the page then shows what stands.
  async post(path, body) {
    try {
      const answer = await call("POST", this.path + path, body);
      await this.refit();
      return answer;
    } catch (error) {
      if (error.status === 409) await this.refit();
      throw error;
    }
  }

  onSubmit(id, path, bodyOf, after = () => {}) {
    byId(id)?.addEventListener("submit", async (event) => {
      event.preventDefault();
      const form = event.target;
      if (form.ariaBusy === "true") return;
      form.ariaBusy = "true";
      form.querySelectorAll("[data-error]").forEach((shown) => shown.remove());
      try {
        const answer = await this.post(path, bodyOf(form, event.submitter));
        form.reset();
        form.closest("dialog")?.close();
        after(answer);
      } catch (error) {
        showErrors(form, error);
        if (error.status === 409) after(null);
      }
      form.ariaBusy = null;
    });
  }
}
