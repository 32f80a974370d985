// A verdict's mark. Each has its own shape, so colour is never needed to tell them apart.
import { count, element } from "../dom.js";

export const SIZE = 20;
export const VERDICTS = {
  pending: { word: "Pending", colour: "#d6138f", path: "M4.5 10a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0-11 0" },
  unsure: { word: "Unsure", colour: "#b86e00", path: "M10 3.5L16 15H4Z" },
  accepted: { word: "Accepted", colour: "#c2260c", path: "M5 5L15 15M15 5L5 15" },
  rejected: { word: "Rejected", colour: "#27394a", path: "M10 5L15 10L10 15L5 10Z" },
};

// A verdict is named by what it means for this check: "Flier", not "Accepted".
export function nameVerdicts(meanings) {
  for (const [verdict, { one, many }] of Object.entries(meanings)) Object.assign(VERDICTS[verdict], { word: one[0].toUpperCase() + one.slice(1), one, many });
}

// Such as "12 fliers, 3 real seabed".
export const tally = (counts) =>
  Object.entries(counts).filter(([, number]) => number).map(([verdict, number]) => `${count(number)} ${VERDICTS[verdict][number === 1 ? "one" : "many"]}`).join(", ");

const sprites = {};

export function sprite(verdict) {
  if (sprites[verdict]) return sprites[verdict];
  const canvas = element("canvas", { width: SIZE * devicePixelRatio, height: SIZE * devicePixelRatio });
  const context = Object.assign(canvas.getContext("2d"), { lineCap: "round", lineJoin: "round" });
  context.scale(devicePixelRatio, devicePixelRatio);
  for (const [strokeStyle, lineWidth] of [["#fff", 4.6], [VERDICTS[verdict].colour, 2.4]]) {
    Object.assign(context, { strokeStyle, lineWidth }).stroke(new Path2D(VERDICTS[verdict].path));
  }
  canvas.url = canvas.toDataURL();
  return (sprites[verdict] = canvas);
}

export const mark = (verdict) => element("img", { class: "mark", src: sprite(verdict).url, alt: "" });
