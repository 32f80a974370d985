// Building elements. Children are nodes or text, never markup, so users' text stays text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "style") Object.assign(node.style, value);
    else if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child !== false && child != null));
  return node;
}

export const element = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);
export const pageData = (id) => JSON.parse(byId(id).textContent);
export const count = (number) => number.toLocaleString("en");

// A failure stays until it is dismissed; good news fades.
export function announce(message, tone = "fail") {
  const alerts = byId("alerts");
  [...alerts.children].find((shown) => shown.firstChild.textContent === message)?.remove();
  const dismiss = element("button", { class: "small end", onclick: () => note.remove() }, "Dismiss");
  const note = element("p", { class: `notice ${tone}` }, element("span", {}, message), dismiss);
  alerts.append(note);
  if (alerts.children.length > 3) alerts.firstChild.remove();
  if (tone !== "fail") setTimeout(() => note.remove(), 6000);
  return note;
}

// Whether a key press belongs to a text field or to the browser, and is no shortcut of ours.
export const isTyping = (event) =>
  event.ctrlKey || event.metaKey || event.altKey ||
  event.target.matches("textarea, input:not([type=checkbox], [type=range])");
