// @ts-check

/**
 * An element that the page's template always has.
 * @param {string} id
 * @returns {HTMLElement}
 */
export function required(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no element with the id ${id}.`);
  return found;
}
