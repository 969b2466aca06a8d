// Building the page. Text goes in through textContent only, so users' names stay text.

const SVG = "http://www.w3.org/2000/svg";

/** @typedef {Record<string, string | number>} Attributes */

/**
 * @template {Element} Node
 * @param {Element} parent @param {Node} node @param {Attributes} attributes @param {string} text
 */
function append(parent, node, attributes, text) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, String(value));
  node.textContent = text;
  return parent.appendChild(node);
}

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Element} parent @param {Name} name @param {Attributes} attributes
 */
export function add(parent, name, attributes = {}, text = "") {
  return append(parent, document.createElement(name), attributes, text);
}

/**
 * @template {keyof SVGElementTagNameMap} Name
 * @param {Element} parent @param {Name} name @param {Attributes} attributes
 */
export function draw(parent, name, attributes = {}, text = "") {
  return append(parent, document.createElementNS(SVG, name), attributes, text);
}

/** Empties a picture, and gives it a size. @param {SVGSVGElement} svg @param {number} width @param {number} height */
export function clear(svg, width, height) {
  svg.replaceChildren();
  const attributes = { viewBox: `0 0 ${width} ${height}`, width, "font-family": "sans-serif", "font-size": 11 };
  for (const [key, value] of Object.entries(attributes)) svg.setAttribute(key, String(value));
  draw(svg, "rect", { width, height, fill: "#fff" });
}

/** @param {Element} parent @param {string} text @param {() => void} action @param {Attributes} attributes */
export function addButton(parent, text, action, attributes = {}) {
  const button = add(parent, "button", { type: "button", ...attributes }, text);
  button.addEventListener("click", action);
  return button;
}

/** @param {HTMLSelectElement | HTMLDataListElement} list @param {string[]} choices */
export function setChoices(list, choices) {
  list.replaceChildren();
  for (const choice of choices) add(list, "option", { value: choice }, choice);
}

/** @param {Element} parent @param {string} label @param {string[]} choices @param {Attributes} attributes */
export function addSelect(parent, label, choices, attributes = {}) {
  const select = add(add(parent, "label", {}, `${label} `), "select", attributes);
  setChoices(select, choices);
  return select;
}

/** @param {string} name @param {string} type @param {string} text */
export function download(name, type, text) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
}

/** What the program has written into the page under this id, or null. @param {string} id */
export function pageData(id) {
  return JSON.parse(document.getElementById(id)?.textContent ?? "null");
}
