// @ts-check
// What the soundings say of a candidate, in words. A hint never decides.

/** @typedef {{hint?: string, supporting_lines?: number, contradicting_lines?: number}} Hinted */

/** @type {Record<string, string>} */
export const HINTS = {
  supported: "Seen by several lines",
  contradicted: "Other lines see flat seabed",
  one_line: "Seen by 1 line only",
  no_spike: "No spike in the soundings",
  unknown: "The soundings cannot tell",
};

/** @type {Record<string, string>} */
export const ADVICE = {
  supported: "That suggests a real feature, but fish and wakes can return twice.",
  contradicted: "That suggests false ranges, unless the lines are badly positioned.",
  one_line: "No other line has a clear view of it.",
  no_spike: "They may have been cleaned since the grid was made, or the seabed is rough here.",
  unknown: "Too few lie here, or their datum is not the grid's.",
};

/** @param {Hinted} candidate */
export function hintWords({ hint = "unknown", supporting_lines: seen, contradicting_lines: others }) {
  if (hint === "supported") return `seen by ${seen} lines`;
  if (hint === "contradicted") return `1 line; ${others} ${others === 1 ? "other sees" : "others see"} flat seabed`;
  return HINTS[hint].toLowerCase();
}
