// Puts what the server says on the page.

import { byId, find, make, refill, setChoices, setMarkup } from "./dom.js";

/** @import { Answer, Curve, Folding, Model, Stage, View } from "./protocol.js" */

/** The diagram shrinks to this share of its size, and scrolls if that is not enough. */
const SMALLEST_SCALE = 0.6;

/**
 * Messages mark names with backticks, which a page does not need.
 * @param {string} text
 */
function plain(text) {
  return text.replaceAll("`", "");
}

/** @param {Model} model */
export function showModel({ title, file, command, warnings }) {
  document.title = `${file} – soqnc`;
  byId("title").textContent = title;
  byId("file").textContent = file;
  // A line breaks before an option, and never between its dashes.
  byId("command").replaceChildren(...command.split(/ (?=--)/).flatMap((part) => [" ", make("span", {}, part)]).slice(1));
  byId("warnings").textContent = warnings;
  byId("warnings").hidden = !warnings;
}

/**
 * Shows a mistake over the last good result, or with no text takes it away.
 * @param {string} text
 */
export function showProblem(text) {
  find("#problem pre", HTMLElement).textContent = text;
  byId("problem").hidden = !text;
  document.body.classList.toggle("broken", Boolean(text));
}

/**
 * @param {string} activity
 * @param {number} done
 */
export function showActivity(activity, done = 0) {
  byId("activity").textContent = activity;
  Object.assign(byId("progress"), { hidden: done === 0, value: done });
}

/**
 * @param {Stage} stage
 * @param {View} view
 */
function basis(stage, { method, isSimulated }) {
  if (stage === "estimate") return "First estimate, from a closed form";
  if (isSimulated) return stage === "rough" ? "Simulated, still narrowing" : "Simulated, with 95% intervals";
  return method === "lc" || method === "refined" ? `Approximate closed form (${method})` : "Exact";
}

/**
 * @param {Stage} stage
 * @param {View} view
 */
export function showResult(stage, view) {
  document.body.dataset.stage = stage;
  Object.assign(byId("basis"), { hidden: false, textContent: basis(stage, view) });
  byId("trust").textContent = plain(`Method ${view.method}. ${view.trust}`);
  setMarkup(byId("diagram"), view.diagram);
  const diagram = find("#diagram svg", SVGSVGElement);
  diagram.style.minWidth = `${String(SMALLEST_SCALE * diagram.viewBox.baseVal.width)}px`;
  setMarkup(byId("sections"), view.sections);
}

/**
 * @param {Answer} answer
 * @param {string[]} warnings
 */
export function showAnswer({ tone, sentence, findings, notes }, warnings) {
  Object.assign(byId("answer"), { hidden: false, className: `verdict result ${tone}` });
  refill(byId("sentence"), sentence, () => (byId("sentence").textContent = sentence));
  const all = [...findings, ...warnings.map((text) => ({ tone: "bad", lead: "Warning:", text: `${text}.` }))];
  byId("findings").replaceChildren(
    ...all.map(({ tone, lead, text }) => make("p", {}, make("b", { className: tone }, lead), ` ${plain(text)}`)),
  );
  byId("search").textContent = notes.length > 0 ? plain(`The smallest pool: ${notes.join(" ")}`) : "";
}

/**
 * @param {Curve} curve
 * @param {string[]} sliders
 */
export function showCurve({ along, note, view }, sliders) {
  byId("curve").hidden = false;
  setChoices(find("#along", HTMLSelectElement), sliders.map((id) => ({ id, label: id })), along);
  if (view) setChoices(find("#figure", HTMLSelectElement), view.choices, view.figure);
  setMarkup(byId("chart"), view?.svg ?? "");
  byId("curve-note").textContent = plain(note);
}

/**
 * A switch for each layout, and one for the stacks. They change `folding`.
 * @param {View} view
 * @param {Folding} folding
 * @param {() => void} onChange
 */
export function showFolding({ layouts, hasStacks }, folding, onChange) {
  const offersEveryNode = hasStacks || folding.everyNode;
  /** @type {(label: string, checked: boolean, set: (checked: boolean) => void) => HTMLElement} */
  const toggle = (label, checked, set) => {
    const box = make("input", { type: "checkbox", checked });
    box.onchange = () => {
      set(box.checked);
      onChange();
    };
    return make("label", {}, box, ` ${label}`);
  };
  refill(byId("folding"), [layouts, offersEveryNode], () => {
    const toggles = layouts.map((layout) =>
      toggle(`Fold ${layout}`, folding.closed.includes(layout), (checked) => {
        folding.closed = folding.closed.filter((other) => other !== layout).concat(checked ? [layout] : []);
      }),
    );
    if (offersEveryNode) toggles.push(toggle("Every copy", folding.everyNode, (checked) => (folding.everyNode = checked)));
    byId("folding").replaceChildren(...toggles);
  });
}
