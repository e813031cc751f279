// The tiles, and each figure's change against a pinned scenario.

import { byId, make } from "./dom.js";

/** @import { Figure } from "./protocol.js" */
/** @typedef {{ command: string, isFinal: boolean, figures: Figure[] }} Scenario */

/**
 * "+12%", or why there is no such number.
 * @param {Figure} before
 * @param {Figure} now
 */
function change(before, now) {
  const difference = now.value - before.value;
  if (Math.abs(difference) <= 1e-9 * Math.abs(before.value)) return "no change";
  if (Math.abs(difference) < Math.hypot(before.halfWidth ?? 0, now.halfWidth ?? 0)) return "within noise";
  const [sign, percent] = [difference > 0 ? "+" : "−", Math.abs((100 * difference) / before.value)];
  if (percent >= 1e5) return difference > 0 ? "up" : "down";
  if (percent < 0.05) return `${sign}0.0%`;
  return `${sign}${percent.toFixed(percent < 10 || (percent > 99.5 && percent < 100) ? 1 : 0)}%`;
}

/**
 * @param {Figure} figure
 * @param {Figure | undefined} before
 */
function tile(figure, before) {
  const [, value, margin, unit] = /^(.*) (± [^ /%]*)(.*)$/.exec(figure.text) ?? [];
  const text = margin ? [`${value ?? ""}${unit ?? ""} `, make("small", {}, margin.replace(" ", "\u00a0"))] : [figure.text];
  const element = make("div", { title: figure.path }, make("dt", {}, figure.label), make("dd", {}, ...text));
  Object.assign(element.dataset, { path: figure.path, value: figure.value });
  if (before) {
    element.append(make("dd", { className: "change" }, make("b", {}, change(before, figure)), `, was ${before.text}`));
  }
  return element;
}

/**
 * @param {"th" | "td"} tag
 * @param {string[]} cells
 */
function row(tag, cells) {
  return make("tr", {}, ...cells.map((cell, column) => make(tag, { className: column > 0 ? "number" : "" }, cell)));
}

/**
 * @param {Figure[]} figures
 * @param {Scenario | undefined} pinned
 */
export function showFigures(figures, pinned) {
  const before = new Map(pinned?.figures.map((figure) => [figure.path, figure]));
  const leading = figures.filter((figure) => figure.isLeading);
  byId("tiles").replaceChildren(...leading.map((figure) => tile(figure, before.get(figure.path))));
  byId("comparison").hidden = !pinned;
  if (!pinned) return;

  const doubt = pinned.isFinal ? "" : " It was pinned while its figures were still first estimates.";
  byId("pinned").replaceChildren("Pinned: ", make("code", {}, pinned.command), doubt);
  const now = new Map(figures.map((figure) => [figure.path, figure]));
  const rows = [...new Map([...now, ...before])].map(([path, { label }]) => {
    const [old, current] = [before.get(path), now.get(path)];
    return row("td", [label, old?.text ?? "none", current?.text ?? "none", old && current ? change(old, current) : ""]);
  });
  byId("changes").replaceChildren(row("th", ["Figure", "Pinned", "Now", "Change"]), ...rows);
}
