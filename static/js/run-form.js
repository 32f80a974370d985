// Choosing a standard sets the parameters that belong to it.
import { byId, pageData } from "./dom.js";

const form = byId("run-form");

export function setParameters(texts) {
  for (const [name, text] of Object.entries(texts)) {
    for (const field of form.querySelectorAll(`[name="parameters.${name}"]`)) {
      if (field.closest("[data-list]")) field.checked = text.split(",").includes(field.value);
      else if (field.type === "checkbox") field.checked = text === "true";
      else field.value = text;
    }
  }
}

form?.elements["parameters.profile"]?.addEventListener("change", ({ target }) => setParameters(pageData("presets")[target.value]));
