// On the Review page: the history of a region's peak.
import { get } from "../api.js";
import { element } from "../dom.js";
import { throughTime } from "./history.js";

document.head.append(element("link", { rel: "stylesheet", href: new URL("../../css/anomaly.css", import.meta.url) }));

export default async function peakHistory({ run, row, col }) {
  const { pixel } = await get(`runs/${run}/anomaly/pixel/?cell=${row},${col}`);
  return [element("h3", {}, "The peak through time"), throughTime(pixel)];
}
