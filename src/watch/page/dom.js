// Finding and making elements. The model's words enter the page only as text, or inside markup that the server escaped.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function find(selector, type) {
  const element = document.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`the page has no ${selector}`);
  return element;
}

/** @param {string} id */
export function byId(id) {
  return find(`#${id}`, HTMLElement);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @type {WeakMap<Element, string>} */
const contents = new WeakMap();

/**
 * Fills an element, unless it was last filled from the same data. That keeps the focus and an open menu where they are.
 * @param {Element} element
 * @param {unknown} data
 * @param {() => void} fill
 */
export function refill(element, data, fill) {
  const key = typeof data === "string" ? data : JSON.stringify(data);
  if (contents.get(element) === key) return;
  contents.set(element, key);
  fill();
}

/**
 * Shows markup from the server. Details that the reader has opened stay open.
 * @param {Element} element
 * @param {string} markup
 */
export function setMarkup(element, markup) {
  refill(element, markup, () => {
    const wasOpen = [...element.querySelectorAll("details")].map((details) => details.open);
    element.innerHTML = markup;
    element.querySelectorAll("details").forEach((details, index) => (details.open = wasOpen[index] ?? false));
  });
}

/**
 * @param {HTMLSelectElement} select
 * @param {{ id: string, label: string }[]} choices
 * @param {string} chosen
 */
export function setChoices(select, choices, chosen) {
  refill(select, choices, () => {
    select.replaceChildren(...choices.map(({ id, label }) => make("option", { value: id }, label)));
  });
  select.value = chosen;
}
