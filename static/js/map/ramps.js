// @ts-check
// Colour ramps, from shoal to deep. But for the rainbow, lightness falls all the way, so the order
// holds without colour vision.

/** @type {Record<string, {title: string, colours: string[]}>} */
export const RAMPS = {
  sea: { title: "Sea (colour-blind safe)", colours: ["#fdf3b0", "#bfe29a", "#6cc7a5", "#35a3b3", "#2f7ab5", "#34519c", "#2c2f6b"] },
  viridis: { title: "Viridis (colour-blind safe)", colours: ["#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154"] },
  cividis: { title: "Cividis (colour-blind safe)", colours: ["#fee838", "#d3c164", "#a59c74", "#7d7c78", "#575d6d", "#2a3f6d", "#00224e"] },
  rainbow: { title: "Rainbow", colours: ["#e0282e", "#f98e23", "#f4e838", "#4fc94a", "#28c8d8", "#2a62e0", "#7a2fc0"] },
  grey: { title: "Grey", colours: ["#c9c9c9", "#262626"] },
};

/** @param {string} colour as #rrggbb */
export const channels = (colour) => [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16));

/**
 * Red, green and blue at each of 256 steps.
 * @param {string[]} colours
 */
export function rampTable(colours) {
  const stops = colours.map(channels);
  return Uint8Array.from({ length: 768 }, (_, index) => {
    const place = (Math.floor(index / 3) / 255) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    const [from, to] = [stops[below][index % 3], stops[below + 1][index % 3]];
    return Math.round(from + (to - from) * (place - below));
  });
}

/**
 * Where a value's colour begins in a table.
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const rampIndex = (value, low, high) => 3 * Math.floor(255 * Math.min(Math.max((value - low) / (high - low), 0), 1));
