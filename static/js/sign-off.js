// @ts-check
// The sign-off page: one reason for many like findings, the preview, and starting the job.
import { ApiError, call } from "./api.js";
import { element } from "./dom.js";
import { clearErrors, showErrors } from "./forms.js";

const form = document.forms.namedItem("signing");
const preview = document.forms.namedItem("preview");

/**
 * Each finding's key, with the box that holds its reason: its own, or else its group's.
 * @param {HTMLFormElement} signing
 */
function reasonBoxes(signing) {
  /** @type {Map<string, HTMLTextAreaElement>} */
  const boxes = new Map();
  for (const group of signing.querySelectorAll(".like-findings")) {
    const shared = group.querySelector("[data-shared]");
    if (!(shared instanceof HTMLTextAreaElement)) continue;
    for (const finding of group.querySelectorAll("li")) {
      const own = finding.querySelector("textarea");
      boxes.set(finding.dataset.key ?? "", own?.value.trim() ? own : shared);
    }
  }
  return boxes;
}

/** @param {HTMLFormElement} signing */
function written(signing) {
  const waivers = Object.fromEntries([...reasonBoxes(signing)].map(([key, box]) => [key, box.value.trim()]));
  return { statement: signing.statement?.value.trim() ?? "", waivers };
}

/**
 * What was typed survives a look at the evidence. A reason comes back only for the same findings.
 * @param {HTMLFormElement} signing
 */
function keepDrafts(signing) {
  for (const box of signing.querySelectorAll("textarea")) {
    const own = box.closest("li");
    const findings = own ? [own] : [...(box.closest(".like-findings")?.querySelectorAll("li") ?? [])];
    const name = ["sign-off", signing.dataset.survey, Boolean(own), ...findings.map((one) => one.dataset.key)].join(" ");
    const keep = () => sessionStorage.setItem(name, box.value);
    box.value ||= sessionStorage.getItem(name) ?? ""; // on a slow link, typing begins before this runs
    if (box.value) {
      keep();
      box.closest("details")?.setAttribute("open", "");
    }
    box.addEventListener("input", keep);
  }
}

/**
 * @param {HTMLFormElement} signing
 * @param {ApiError} error
 */
function showRefusal(signing, error) {
  const boxes = reasonBoxes(signing);
  /** @type {{ key: string }[]} */
  const reasons = error.body.reasons ?? [];
  const keys = [...reasons.map(({ key }) => key), ...Object.keys(error.body.fields ?? {})];
  const lacking = new Set(keys.map((key) => boxes.get(key)));
  if (!lacking.size || lacking.has(undefined)) {
    showErrors(signing, error);
    if (error.status === 409) signing.querySelector(".actions [data-error]")?.append(" ", element("a", { href: location.pathname }, "Look again"));
    return;
  }
  showErrors(signing, new Error("Each finding needs a reason, in a sentence."));
  for (const box of lacking) {
    box?.setAttribute("aria-invalid", "true");
    box?.after(element("small", { class: "error", "data-error": true }, "Say in a sentence why this is acceptable."));
  }
  [...lacking][0]?.focus();
}

if (form && preview) {
  keepDrafts(form);
  preview.addEventListener("submit", () => {
    const { statement, waivers } = written(form);
    preview.statement.value = statement;
    preview.waivers.value = JSON.stringify(waivers);
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    clearErrors(form);
    try {
      await call("POST", "signings/", { survey: form.dataset.survey, event_count: form.dataset.eventCount, ...written(form) });
      scrollTo(0, 0);
      location.reload();
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      showRefusal(form, error);
      form.ariaBusy = null;
    }
  });
} else if (!document.querySelector("[data-await]")) {
  // It is signed. After a reopening, the statement is to be written anew.
  for (const name of Object.keys(sessionStorage)) {
    if (name.startsWith(`sign-off ${location.pathname.split("/")[2]} `)) sessionStorage.removeItem(name);
  }
}
