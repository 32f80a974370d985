// On the Review page: a region before and after, and the history of its peak.
import { get } from "../api.js";
import { element } from "../dom.js";
import { throughTime } from "./history.js";
import { beforeAndAfter } from "./pictures.js";

document.head.append(element("link", { rel: "stylesheet", href: new URL("../../css/anomaly.css", import.meta.url) }));

export default async function peakHistory(region) {
  const { run, row, col } = region;
  const { pixel } = await get(`runs/${run}/anomaly/pixel/?cell=${row},${col}`);
  return [beforeAndAfter(run, pixel, region), element("h3", {}, "The peak through time"), throughTime(pixel)];
}
