// How long the page takes from a slider's move to the frame that shows a closed form, while a simulation is running.

import { launch, read, watch } from "./support.js";

const MOVES = 20;
const TARGET = 50;

const browser = await launch();
const flags = ["--method", "sim", "--customers", "3e10"];
const live = await watch(browser, read("examples/fulfilment.soqn"), { flags, context: { viewport: { width: 1440, height: 900 } } });
const times = [];
for (let move = 0; move < MOVES; move++) {
  await live.page.locator("#activity", { hasText: "Simulating" }).waitFor();
  await live.page.waitForTimeout(400);
  times.push(await live.page.evaluate(timeMove, String(21 + move)));
}
times.sort((a, b) => a - b);
const [median, slowest] = [times[MOVES / 2], times.at(-1)].map((time) => time?.toFixed(1) ?? "");
console.log(`From a slider to the next frame with its figures: median ${String(median)} ms, slowest ${String(slowest)} ms of ${String(MOVES)}; target ${String(TARGET)} ms.`);
await live.close();
await browser.close();

/**
 * Runs in the page.
 * @param {string} fleet
 */
async function timeMove(fleet) {
  const [slider, tiles] = [document.querySelector("[data-name=fleet] [type=range]"), document.querySelector("#tiles")];
  if (!(slider instanceof HTMLInputElement) || !tiles) throw new Error("the page has no fleet");
  const changed = new Promise((resolve) => {
    new MutationObserver(resolve).observe(tiles, { childList: true });
  });
  const start = performance.now();
  slider.value = fleet;
  slider.dispatchEvent(new Event("input"));
  await changed;
  await new Promise(requestAnimationFrame);
  return performance.now() - start;
}
