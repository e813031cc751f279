// The play button, the clock and the speed of the animation.

import { byId, find, make } from "./dom.js";
import { Scene } from "./scene.js";

/** @import { Run } from "./protocol.js" */

/** Seconds on the screen, at normal speed, for a typical visit; and for a move at any speed. */
const TYPICAL_VISIT = 1.2;
const FLIGHT = 0.45;
/** A busy model is slowed down until so many customers are on the arrows at a time. */
const MOVES_AT_ONCE = 12;
const MOST_CLASS_KEYS = 8;

/**
 * "1:02:03", or seconds with decimals where the whole run is short.
 * @param {number} time
 * @param {number} length
 */
function clock(time, length) {
  if (length < 60) return `${time.toPrecision(3)} s`;
  const twoDigits = (/** @type {number} */ count) => String(Math.floor(count) % 60).padStart(2, "0");
  const days = length > 3 * 86400 ? `day ${String(Math.floor(time / 86400) + 1)}, ` : "";
  return `${days}${String(Math.floor((days ? time % 86400 : time) / 3600))}:${twoDigits(time / 60)}:${twoDigits(time)}`;
}

export class Player {
  #button = find("#play", HTMLButtonElement);
  #moment = find("#moment", HTMLInputElement);
  #speed = find("#speed", HTMLSelectElement);
  /** @type {Run | undefined} */
  #run;
  /** @type {Scene | undefined} */
  #scene;
  /** The model's seconds in one on the screen, at normal speed. */
  #pace = 1;
  #time = 0;
  #frame = 0;
  isPlaying = false;

  /** @param {() => void} fetchRun Asks for a run, which is then given to `load`. */
  constructor(fetchRun) {
    this.#button.onclick = () => {
      this.setPlaying(!this.isPlaying);
      if (this.isPlaying && !this.#run) fetchRun();
    };
    this.#moment.oninput = () => {
      this.#time = this.#moment.valueAsNumber * (this.#run?.length ?? 0);
      this.redraw();
    };
  }

  /** @param {Run} run */
  load(run) {
    const durations = run.stays.map((stay) => stay.leave - stay.enter).sort((a, b) => a - b);
    const crowded = (MOVES_AT_ONCE * run.length) / (FLIGHT * run.moves.length);
    this.#pace = Math.min((durations[durations.length >> 1] ?? 1) / TYPICAL_VISIT, crowded || Infinity);
    this.#run = run;
    if (this.#time > run.length) this.#time = 0;
    const keys = run.classes.slice(0, run.classes.length > 1 ? MOST_CLASS_KEYS : 0).map(({ name, color }) => {
      const dot = make("span", { className: "dot" });
      dot.style.background = color;
      return make("span", {}, dot, `${name} `);
    });
    byId("class-keys").replaceChildren(...keys);
    byId("player").hidden = false;
    this.redraw();
  }

  /** Forgets a run that no longer fits the model. The clock stays, so the same moment of the next one is shown. */
  unload() {
    this.#scene?.remove();
    this.#scene = this.#run = undefined;
    byId("player").hidden ||= !this.isPlaying;
  }

  /** @param {boolean} isPlaying */
  setPlaying(isPlaying) {
    this.isPlaying = isPlaying;
    this.#button.textContent = isPlaying ? "Pause" : "Play";
    cancelAnimationFrame(this.#frame);
    if (isPlaying) this.#advance(performance.now());
  }

  /** @param {number} before */
  #advance(before) {
    this.#frame = requestAnimationFrame((now) => {
      if (this.#run) {
        // A tab that was hidden goes on where it stopped.
        this.#time += (Math.min(Math.max(now - before, 0), 200) / 1000) * this.#rate();
        if (this.#time > this.#run.length) this.#time = 0;
        this.redraw();
      }
      this.#advance(now);
    });
  }

  #rate() {
    return this.#pace * Number(this.#speed.value);
  }

  /** Also to be called when the diagram has been replaced. */
  redraw() {
    if (!this.#run) return;
    const svg = find("#diagram svg", SVGSVGElement);
    if (this.#scene?.svg !== svg) this.#scene = new Scene(svg, this.#run);
    this.#scene.show(this.#time, FLIGHT * this.#rate());
    const text = clock(this.#time, this.#run.length);
    byId("clock").textContent = text;
    Object.assign(this.#moment, { value: this.#time / (this.#run.length || 1), ariaValueText: text });
  }
}
