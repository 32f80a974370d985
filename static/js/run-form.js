// The form that starts a check: choosing, loading and saving sets of parameters.
import { call, send } from "./api.js";
import { byId, element, pageData } from "./dom.js";
import { clearErrors, formValues, showErrors } from "./forms.js";

const form = byId("run-form");
const profile = form?.elements["parameters.profile"];
const presets = profile ? pageData("presets") : {};

function setParameters(texts) {
  for (const [name, text] of Object.entries(texts)) {
    for (const field of form.querySelectorAll(`[name="parameters.${name}"]`)) {
      if (field.closest("[data-list]")) field.checked = text.split(",").includes(field.value);
      else if (field.type === "checkbox") field.checked = text === "true";
      else field.value = text;
    }
  }
}

function say(words) {
  clearErrors(form);
  form.querySelector(".actions").append(element("span", { class: "muted grow", role: "status", "data-error": true }, words));
}

profile?.addEventListener("change", () => setParameters(presets[profile.value]));

byId("load-parameters")?.addEventListener("click", () => byId("parameter-file").click());
byId("parameter-file")?.addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  try {
    const options = { method: "POST", body: file, headers: { "Content-Type": "application/json" } };
    const { form: texts } = await (await send(`checks/${form.elements.check.value}/parameters/`, options)).json();
    delete texts.spatial_summary; // the page needs its map, whatever the file says
    setParameters(texts);
    say(`Took the checks and parameters of ${file.name}.`);
  } catch (error) {
    error.message = `${file.name}: ${error.message}`;
    showErrors(form, error);
  }
  target.value = "";
});

byId("save-standard")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { parameters } = formValues(form);
  try {
    const { name, title } = await call("POST", "standards/", { ...formValues(event.target), parameters });
    presets[name] = Object.fromEntries(Object.keys(presets[profile.value]).map((key) => [key, String(parameters[key] ?? "")]));
    profile.append(new Option(title, name, true, true));
    byId("save-standard").close();
    say(`Saved ${title}. Any survey of the project can now choose it.`);
  } catch (error) {
    showErrors(event.target, error);
  }
});
