// Numbers as the two pages say them.

export const metres = (value) => (value == null ? "no value" : `${value.toFixed(3)} m`);
export const signed = (value, places = 3) => `${value < 0 ? "" : "+"}${value.toFixed(places)}`;
