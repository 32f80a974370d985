// The Survey page: the drop zone.
import { byId, element } from "./dom.js";
import { groupFiles, upload } from "./upload.js";

import("./survey-map.js"); // apart, so that a file can be dropped before the map's many scripts have come

let turn = Promise.resolve();
let unfinished = 0;

function enqueue(group, fields) {
  const stop = new AbortController();
  const bar = element("progress", { class: "grow", value: 0, "aria-label": group[0].name });
  const words = element("span", { class: "muted" }, "Waiting");
  const button = element("button", { class: "small end", onclick: () => { stop.abort(); row.remove(); } }, "Stop");
  const row = element("li", { class: "row" }, element("b", {}, group[0].name), bar, words, button);
  const report = (text, share) => {
    words.textContent = share === null ? text : `${text} ${Math.floor(share * 100)}%`;
    if (share === null) bar.removeAttribute("value");
    else bar.value = share;
  };
  const end = (text, tone) => {
    bar.remove();
    [words.textContent, words.className, button.textContent] = [text, tone, "Dismiss"];
  };
  byId("uploads").append(row);
  unfinished++;
  turn = turn.then(async () => {
    try {
      if (await upload(group, fields, report, stop.signal)) row.remove();
      else end("This survey already has these very bytes.", "muted");
    } catch (error) {
      end(error.message, "error");
    }
    unfinished--;
    htmx.trigger(document.body, "refresh");
  });
}

const drop = byId("drop");
if (drop) {
  const add = (files, fields) => groupFiles([...files]).forEach((group) => enqueue(group, { survey: drop.dataset.survey, ...fields }));
  let replaces;
  for (const input of [byId("files"), byId("revision")]) {
    input.addEventListener("change", () => {
      add(input.files, input.id === "revision" && { replaces });
      input.value = "";
    });
  }
  byId("files").dispatchEvent(new Event("change")); // any that were chosen before this script came
  document.addEventListener("click", ({ target }) => {
    if (!target.dataset.replace) return;
    replaces = target.dataset.replace;
    byId("revision").click();
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      drop.classList.toggle("over", type === "dragover");
      if (type === "drop") add(event.dataTransfer.files);
    });
  }
  addEventListener("beforeunload", (event) => unfinished && event.preventDefault());
}
