// The page's state, and the requests that follow from it.

import { Player } from "./animation.js";
import { Controls } from "./controls.js";
import { byId, find, make } from "./dom.js";
import { showFigures } from "./figures.js";
import { ask, follow } from "./server.js";
import { showActivity, showAnswer, showCurve, showFolding, showModel, showProblem, showResult } from "./view.js";

/** @import { Scenario } from "./figures.js" */
/** @import { Folding, Message, Model, Request, View } from "./protocol.js" */

/** Milliseconds that a request may take to its first result before a newer one replaces it. */
const PATIENCE = 200;
/** Milliseconds that an answer waits for its smallest pool, so that the sentence does not flicker. */
const SEARCH_GRACE = 120;

/** @type {Folding} */
const folding = { closed: [], everyNode: false };
/** @type {{ along?: string, figure?: string }} */
const curve = {};
const controls = new Controls(solveSoon);
const player = new Player(fetchRun);

/** @type {Model | undefined} */
let model;
/** The result on the page. @type {{ view: View, scenario: Scenario } | undefined} */
let shown;
/** @type {Scenario | undefined} */
let pinned;
/** The request in hand. `isNew` holds until its first result, and `isStale` once the reader has changed something. */
let solving = { abort: new AbortController(), isNew: false, isStale: false };
let animating = new AbortController();
/** What the run in the player was made for. */
let animated = "";
let [saves, patienceTimer, answerTimer] = [0, 0, 0];

/** @returns {Request} */
function request() {
  return { settings: Object.fromEntries(controls.settings), folding, ...curve };
}

/** A slider that is dragged asks again each time that an answer comes, so the page keeps moving with it. */
function solveSoon() {
  solving.isStale = true;
  if (!solving.isNew) solve();
}

function solve() {
  solving.abort.abort();
  solving = { abort: new AbortController(), isNew: true, isStale: false };
  clearTimeout(patienceTimer);
  patienceTimer = setTimeout(settle, PATIENCE);
  document.body.classList.add("outdated");
  document.body.ariaBusy = "true";
  if (animated !== runKey()) {
    animating.abort();
    animated = "";
    player.unload();
  }
  void ask("solve", request(), solving.abort.signal, take);
}

/** The request in hand has had its turn. */
function settle() {
  solving.isNew = false;
  if (solving.isStale) solve();
}

/** @param {Message} message */
function take(message) {
  switch (message.kind) {
    case "model":
      model = message;
      solving.isStale = controls.yieldToFile(message.controls) || solving.isStale;
      controls.show(message.controls, !solving.isStale);
      showModel(message);
      byId("curve").hidden ||= sliders().length === 0;
      break;
    case "problem":
      showProblem(message.text);
      player.setPlaying(false);
      break;
    case "result": {
      const { view, stage } = message;
      shown = { view, scenario: { command: model?.command ?? "", isFinal: stage === "final", figures: view.figures } };
      // A scenario that was pinned early gets its better figures as they come.
      if (pinned && !pinned.isFinal && pinned.command === shown.scenario.command) pinned = shown.scenario;
      showProblem("");
      document.body.classList.remove("outdated");
      showResult(stage, view);
      showFigures(view.figures, pinned);
      showFolding(view, folding, solveSoon);
      for (const id of ["pin", "play"]) find(`#${id}`, HTMLButtonElement).disabled = false;
      player.redraw();
      if (player.isPlaying && !animated && !solving.isStale) fetchRun();
      break;
    }
    case "answer":
      clearTimeout(answerTimer);
      answerTimer = setTimeout(showAnswer, message.isSearching ? SEARCH_GRACE : 0, message.answer, shown?.view.warnings ?? []);
      // A curve that the server had already comes right behind, so a newer request lets it in first.
      setTimeout(settleIf, 0, solving.abort);
      break;
    case "curve":
      showCurve(message, sliders());
      break;
    case "working":
      showActivity(`${message.activity}…`, message.done);
      break;
    case "done":
      showActivity("");
      if (!solving.isStale) document.body.ariaBusy = "false";
      settle();
      break;
    case "animation":
    case "file":
      break;
  }
}

/** @param {AbortController} asked */
function settleIf(asked) {
  if (asked === solving.abort) settle();
}

function sliders() {
  return model?.controls.filter((control) => control.kind === "number").map((control) => control.name) ?? [];
}

function runKey() {
  return JSON.stringify([saves, request().settings, folding]);
}

function fetchRun() {
  animating.abort();
  animating = new AbortController();
  animated = runKey();
  void ask("animation", request(), animating.signal, (message) => {
    if (message.kind === "animation") player.load(message.animation);
    if (message.kind === "problem") take(message);
  });
}

/**
 * Has the server make a file, and hands it to the browser. A second click cancels.
 * @param {"report" | "csv"} job
 */
function offerDownload(job) {
  const button = byId(job);
  const label = button.textContent;
  /** @type {AbortController | undefined} */
  let making;
  const finish = () => {
    making = undefined;
    button.textContent = label;
  };
  button.onclick = () => {
    if (making) {
      making.abort();
      finish();
      return;
    }
    making = new AbortController();
    button.textContent = "Working… cancel";
    void ask(job, request(), making.signal, (message) => {
      if (message.kind === "problem") showProblem(message.text);
      if (message.kind === "done") finish();
      if (message.kind !== "file") return;
      const href = URL.createObjectURL(new Blob([message.text]));
      make("a", { href, download: message.name }).click();
      URL.revokeObjectURL(href);
    });
  };
}

async function copyCommand() {
  const button = byId("copy");
  try {
    await navigator.clipboard.writeText(model?.command ?? "");
    button.textContent = "Copied";
  } catch {
    getSelection()?.selectAllChildren(byId("command"));
    button.textContent = "Selected: copy it";
  }
  setTimeout(() => (button.textContent = "Copy command"), 1500);
}

byId("copy").onclick = copyCommand;
byId("pin").onclick = () => {
  pinned = pinned ? undefined : shown?.scenario;
  Object.assign(byId("pin"), { ariaPressed: String(Boolean(pinned)), textContent: pinned ? "Unpin" : "Pin this scenario" });
  showFigures(shown?.view.figures ?? [], pinned);
};
for (const choice of /** @type {const} */ (["along", "figure"])) {
  const select = find(`#${choice}`, HTMLSelectElement);
  select.onchange = () => {
    curve[choice] = select.value;
    solveSoon();
  };
}
offerDownload("report");
offerDownload("csv");
follow(
  () => {
    saves += 1;
    solve();
  },
  () => {
    showProblem("soqnc watch is no longer running. Start it again on the same --port, and this page will go on.");
  },
);
