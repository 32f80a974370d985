// What every page can do through attributes alone.
//
// <form data-api="runs/">   sends its fields as JSON; a dot in a name nests. Also: data-method,
//   data-confirm, data-keep-blanks, data-reveal (show one field of the answer), and data-then:
//   "open" the new record's page, "refresh" the live part, or go to a path. Else it reloads.
//   A ticked box with data-also lists further paths that get the same values.
// data-open, data-close     open and close dialogs.
// data-await="runs/1/"      reloads the page when that record's work has ended.
import { call, get, sleep } from "./api.js";
import { announce, byId, element } from "./dom.js";

export function formValues(form) {
  const values = {};
  const set = (name, value) => {
    const [outer, inner] = name.split(/\.(.*)/);
    const [holder, key] = inner ? [(values[outer] ??= {}), inner] : [values, outer];
    holder[key] = key in holder ? [holder[key], value].flat() : value; // a repeated name is a list
  };
  for (const group of form.querySelectorAll("[data-list]")) {
    set(group.dataset.list, [...group.querySelectorAll(":checked")].map((box) => box.value));
  }
  for (const field of form.elements) {
    if (!field.name || field.closest("[data-list]")) continue;
    if (field.type === "checkbox") set(field.name, field.checked);
    else if (field.multiple) set(field.name, [...field.selectedOptions].map((option) => option.value));
    else if (field.value.trim() || "keepBlanks" in form.dataset) set(field.name, field.value.trim());
  }
  return values;
}

export function clearErrors(form) {
  form.querySelectorAll("[data-error]").forEach((shown) => shown.remove());
  form.querySelectorAll("[aria-invalid]").forEach((field) => field.removeAttribute("aria-invalid"));
}

export function showErrors(form, error) {
  clearErrors(form);
  form.closest("details")?.setAttribute("open", "");
  const actions = form.querySelector(".actions");
  const fieldNamed = (name) => [...form.elements].find((one) => one.name.split(".").at(-1) === name);
  // The server names a field as the API does.
  const inWords = (text) => text.replace(/\b[a-z]+(_[a-z0-9]+)+\b(?!\.\w)/g, (name) => {
    const title = fieldNamed(name)?.closest(".field")?.querySelector("legend, label");
    return title ? `“${[...title.childNodes].filter((node) => node instanceof Text).map((node) => node.data).join("").trim()}”` : name;
  });
  if (actions) actions.append(element("span", { class: "error grow", role: "alert", "data-error": true }, inWords(error.message)));
  else announce(inWords(error.message));
  for (const [name, cause] of Object.entries(error.body?.fields ?? {})) {
    const field = fieldNamed(name);
    field?.setAttribute("aria-invalid", "true");
    field?.closest("details")?.setAttribute("open", "");
    field?.closest(".field")?.append(element("small", { class: "error", "data-error": true }, inWords(cause)));
  }
  form.querySelector("[aria-invalid]")?.focus();
}

function reveal(title, secret) {
  const field = element("input", { readonly: true, value: secret, "aria-label": title });
  const done = element("div", { class: "row" }, element("button", { "data-close": true }, "Done"));
  const dialog = element("dialog", { class: "wide", onclose: () => location.reload() }, element("h2", {}, title), field, done);
  document.body.append(dialog);
  dialog.showModal();
  field.select();
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  const { api, method = "POST", then, confirm: question, reveal: secret, revealTitle } = form.dataset;
  if (!api) return;
  event.preventDefault();
  if (form.ariaBusy === "true" || (question && !confirm(question))) return;
  form.ariaBusy = "true";
  clearErrors(form);
  try {
    for (const path of form.querySelector("[data-also]:checked")?.dataset.also.trim().split(" ") ?? []) await call(method, path, formValues(form));
    const answer = await call(method, api, formValues(form));
    if (secret) reveal(revealTitle, answer[secret]);
    else if (then === "refresh" && byId("live")) htmx.trigger(document.body, "refresh");
    else if (then === "open") location.assign(answer.page);
    else if (then?.startsWith("/")) location.assign(then);
    else location.reload();
  } catch (error) {
    showErrors(form, error);
  }
  form.ariaBusy = null;
});

document.addEventListener("click", ({ target }) => {
  const opener = target.closest("[data-open]");
  if (opener) byId(opener.dataset.open).showModal();
  target.closest("[data-close]")?.closest("dialog").close();
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(target);
});

document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") document.querySelector(".menu[open]")?.removeAttribute("open");
});

// A live part whose login has ended would be answered with the whole login page.
document.addEventListener("htmx:beforeSwap", (event) => {
  if (!new URL(event.detail.xhr.responseURL).pathname.startsWith("/login/")) return;
  event.preventDefault();
  location.reload();
});

const exportVerdict = byId("export-verdict");
const filterExports = () => {
  for (const link of document.querySelectorAll("[data-export]")) {
    const verdict = exportVerdict.value === "usual" ? link.dataset.export : exportVerdict.value;
    link.search = verdict && `verdict=${verdict}`;
  }
};
exportVerdict?.addEventListener("change", filterExports);
if (exportVerdict) addEventListener("pageshow", filterExports); // a browser may restore the choice

async function follow(box) {
  for (;;) {
    await sleep(400);
    const record = await get(box.dataset.await).catch(() => null);
    if (!record) continue;
    if (!["queued", "running", "ingesting"].includes(record.state)) return location.reload();
    box.querySelector("progress")?.setAttribute("value", record.progress * 100);
    if (record.message) box.querySelector("[data-message]")?.replaceChildren(record.message);
  }
}
document.querySelectorAll("[data-await]").forEach(follow);
