// @ts-check
// On the Review page: explaining a hole by one of the usual reasons, in one click.
import { byId, element } from "../dom.js";

const REASONS = ["Island", "Pier", "Unsafe to survey", "Covered by other data"];

/** @param {string} reason */
function explain(reason) {
  const comment = /** @type {HTMLInputElement} */ (byId("comment"));
  comment.value = [reason, comment.value.trim()].filter(Boolean).join(": ");
  /** @type {HTMLElement | null} */ (document.querySelector("[data-verdict=rejected]"))?.click();
}

/** @returns {Node[]} */
export default function reasonButtons() {
  const buttons = REASONS.map((reason) =>
    element("button", { class: "small", "data-decides": true, onclick: () => explain(reason) }, reason));
  return [
    element("h3", {}, "Explain it"),
    element("div", { class: "row" }, buttons),
    element("p", { class: "muted" }, "For another reason, write a comment and press R."),
  ];
}
