// A slider and a field for each input, and the settings that they have made.

import { byId, find, make, refill } from "./dom.js";

/** @import { Control } from "./protocol.js" */

const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

export class Controls {
  /** @type {Map<string, string>} */
  settings = new Map();
  /** What the saved model gives each input. @type {Map<string, string>} */
  #saved = new Map();
  /** Shows a new value in each control. @type {Map<string, (control: Control) => void>} */
  #updates = new Map();
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    byId("reset").onclick = () => {
      this.settings.clear();
      onChange();
    };
  }

  /**
   * Drops the settings of inputs that a save has changed or removed, since the file then has the last word.
   * Says whether there were any.
   * @param {Control[]} controls
   */
  yieldToFile(controls) {
    const [before, count] = [this.#saved, this.settings.size];
    this.#saved = new Map(controls.map(({ name, saved }) => [name, saved]));
    for (const name of this.settings.keys()) {
      if (this.#saved.get(name) !== before.get(name)) this.settings.delete(name);
    }
    return this.settings.size < count;
  }

  /**
   * Without `withValues`, the controls keep what the reader has put in them.
   * @param {Control[]} controls
   * @param {boolean} withValues
   */
  show(controls, withValues) {
    const shapes = controls.map((control) => [control.name, control.doc, control.kind, "unit" in control && control.unit]);
    refill(byId("controls"), shapes, () => {
      this.#updates.clear();
      byId("controls").replaceChildren(...controls.map((control, index) => this.#make(control, `input-${String(index)}`)));
      withValues = true;
    });
    if (withValues) for (const control of controls) this.#updates.get(control.name)?.(control);
    byId("no-controls").hidden = controls.length > 0;
    find("#reset", HTMLButtonElement).disabled = this.settings.size === 0;
  }

  /**
   * An empty value goes back to the model's own.
   * @param {string} name
   * @param {string} value
   */
  #set(name, value) {
    if (value === "" || value === this.#saved.get(name)) this.settings.delete(name);
    else this.settings.set(name, value);
    this.#onChange();
  }

  /**
   * @param {Control} control
   * @param {string} id
   */
  #make(control, id) {
    const { name, doc } = control;
    const field = make("input", { id, type: control.kind === "switch" ? "checkbox" : "text", spellcheck: false, autocomplete: "off" });
    const row = make("div", { className: "control" }, make("label", { htmlFor: id }, name));
    row.dataset.name = name;
    /** @type {HTMLInputElement | undefined} */
    let slider;
    if (control.kind === "number") {
      const range = (slider = make("input", { type: "range", ariaLabel: name }));
      range.oninput = () => {
        field.value = range.value;
        this.#set(name, range.value + control.unit);
      };
      row.append(make("span", { className: "field" }, field, make("span", {}, control.unit)), range);
    } else {
      row.append(field);
    }
    if (doc) {
      row.append(make("p", { id: `${id}-doc`, className: "note" }, doc.replaceAll("`", "")));
      for (const input of [field, slider]) input?.setAttribute("aria-describedby", `${id}-doc`);
    }

    let isBeingTyped = false;
    field.oninput = () => (isBeingTyped = true);
    field.onblur = () => (isBeingTyped = false);
    field.onchange = () => {
      isBeingTyped = false;
      const text = control.kind === "switch" ? String(field.checked) : field.value.trim();
      this.#set(name, control.kind === "number" && PLAIN_NUMBER.test(text) ? text + control.unit : text);
    };
    this.#updates.set(name, (now) => {
      row.classList.toggle("changed", this.settings.has(name));
      if (now.kind === "number" && slider) {
        Object.assign(slider, { min: now.least, max: now.most, step: now.step, value: now.value, ariaValueText: now.written });
      }
      if (now.kind === "switch") field.checked = now.written === "true";
      else if (!isBeingTyped) field.value = now.kind === "number" ? String(now.value) : (this.settings.get(name) ?? now.written);
    });
    return row;
  }
}
