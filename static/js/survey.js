// The Survey page: the drop zone, and the footprints that follow the live part.
import { byId, element, pageData } from "./dom.js";
import { boundsOf, createMap, depthLayer, mapBox, near } from "./map/base.js";
import { groupFiles, upload } from "./upload.js";

const MOST_DRAWN = 12; // beyond this, grids get only an outline

const map = createMap(pageData("map-settings"), { preferCanvas: true });
const drawn = L.layerGroup().addTo(map);
const hint = mapBox(map, "topright");
let shown;

function drawFootprints() {
  const { datasets } = pageData("map-settings");
  if (shown === (shown = JSON.stringify(datasets))) return;
  drawn.clearLayers();
  hint.textContent = datasets.length ? "" : "Footprints appear here once a file has been read.";
  for (const dataset of datasets.filter((one) => one.depthRange).slice(0, MOST_DRAWN)) depthLayer(dataset).addTo(drawn);
  if (!datasets.length) return;
  const all = boundsOf(datasets);
  map.fitBounds(all, { animate: false, paddingTopLeft: [48, 12], paddingBottomRight: [12, 12] });
  for (const dataset of datasets) {
    outline(dataset, all.getCenter().lng)
      .bindTooltip(element("span", {}, dataset.name), { sticky: true })
      .on("click", () => location.assign(`/datasets/${dataset.id}/`))
      .addTo(drawn);
  }
}

// Among files that lie far apart, a footprint would be too small to see: it gets a ring.
function outline({ footprint }, middle) {
  const turn = near(footprint[0][0], middle) - footprint[0][0];
  const polygon = L.polygon(footprint.map(([lon, lat]) => [lat, lon + turn]), { color: "#12263a", weight: 1, fillOpacity: 0 });
  const box = polygon.getBounds();
  const pixels = map.project(box.getNorthWest()).distanceTo(map.project(box.getSouthEast()));
  return L.featureGroup([polygon, ...(pixels < 6 ? [L.circleMarker(box.getCenter(), { ...polygon.options, radius: 5, weight: 2 })] : [])]);
}
drawFootprints();
document.addEventListener("htmx:afterSettle", drawFootprints);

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
