// The live page, used as a planner would use it.

import assert from "node:assert/strict";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { launch, read, watch } from "./support.js";

/** @import { TestContext } from "node:test" */
/** @import { Page } from "playwright-core" */

// An M/M/c queue, with a load of 1.
const DEPOT = `// How many vans?
/// Vans on the road.
param fleet = 2;
/// Orders that come in.
param demand = 15/h;
arrivals rate demand;
pool vans size fleet;
layout tour() { node drive delay mean 4min; route in -> drive -> out; }
place round = tour();
route vans -> round -> vans;
require external.wait <= 1min;
`;

const browser = await launch();
after(() => browser.close());

/**
 * @param {TestContext} context
 * @param {string} source
 * @param {Parameters<typeof watch>[2]} [options]
 */
async function open(context, source, options) {
  const live = await watch(browser, source, options);
  context.after(() => live.close());
  await live.settled();
  return live;
}

/**
 * @param {Page} page
 * @param {string} path
 */
function tile(page, path) {
  return page.locator(`#tiles [data-path="${path}"]`);
}

/**
 * Waits for text to show in an element.
 * @param {Page} page
 * @param {string} selector
 * @param {string | RegExp} hasText
 */
function shows(page, selector, hasText) {
  return page.locator(selector, { hasText }).first().waitFor();
}

/** @param {string} json */
function waitIn(json) {
  /** @type {unknown} */
  const result = JSON.parse(json);
  return /** @type {{ external: { wait: { value: number } } }} */ (result).external.wait.value;
}

void test("a slider's figure is that of the copied command", async (context) => {
  const live = await open(context, DEPOT);
  const { page } = live;
  await shows(page, "#sentence", "2 vans miss the requirement, and 3 are the fewest that meet it.");
  await shows(page, ".control", "Vans on the road.");

  await page.getByRole("slider", { name: "fleet" }).press("ArrowRight");
  await live.settled("--set fleet=3");
  await shows(page, "#sentence", "3 vans meet the requirement, and are the fewest that do.");
  await page.getByRole("textbox", { name: "demand" }).fill("22.5");
  await page.keyboard.press("Enter");
  await live.settled("--set demand=22.5/h --set fleet=3");

  await page.getByRole("button", { name: "Copy command" }).click();
  await shows(page, "#copy", "Copied");
  const command = await page.evaluate(() => navigator.clipboard.readText());
  const wait = Number(await tile(page, "external.wait").getAttribute("data-value"));
  assert.equal(wait, waitIn(live.run(`${command} --format json`)));
  // Erlang's C formula gives 9/38 for a load of 1.5 on 3 servers.
  assert.ok(Math.abs(wait - ((9 / 38) * 240) / 1.5) < 1e-9);
  assert.equal(readFileSync(live.file, "utf8"), DEPOT);

  await page.getByRole("button", { name: "Reset all" }).click();
  await live.settled("model.soqn");
  assert.equal(await page.getByRole("slider", { name: "fleet" }).inputValue(), "2");
});

void test("a closed form shows while a simulation runs, and a drag ends on its last value", async (context) => {
  const live = await watch(browser, DEPOT.replace("4min", "4min cv 0.5"), { flags: ["--method", "sim", "--customers", "3e10"] });
  context.after(() => live.close());
  const { page } = live;
  await shows(page, "#basis", "First estimate, from a closed form");
  await shows(page, "#activity", "Simulating");
  const slider = page.getByRole("slider", { name: "fleet" });
  for (const value of ["3", "4", "6", "5"]) await slider.fill(value);
  // Steadier tours cut the wait with 2 vans from 80 s to about 51 s.
  await shows(page, "#sentence", /^5 vans meet the requirement, and about 2 are/);
  assert.equal(await slider.inputValue(), "5");
});

void test("the curve follows the chosen figure and input", async (context) => {
  const { page } = await open(context, DEPOT);
  for (const text of ["required: 1 min", "now", "unstable", "fleet"]) await shows(page, "#chart text", text);
  await page.locator("#along").selectOption("demand");
  await page.locator("#figure").selectOption("pool.utilization");
  await shows(page, "#chart text", "Share of vans in use");
  await shows(page, "#chart text", "20/h");
});

void test("the page follows a save, also by rename", async (context) => {
  const live = await open(context, DEPOT);
  const { page, file } = live;
  await page.getByRole("slider", { name: "fleet" }).fill("4");
  await page.getByRole("slider", { name: "demand" }).fill("10");
  await live.settled("--set demand=10/h --set fleet=4");
  writeFileSync(file, DEPOT.replace("4min", "5min"));
  await shows(page, "#diagram", "5 min");
  for (const fleet of ["3", "5"]) {
    writeFileSync(`${file}~`, DEPOT.replace("fleet = 2", `fleet = ${fleet}`));
    renameSync(`${file}~`, file);
    // The file's new value replaces the slider's, and the other slider stays.
    await shows(page, "#sentence", `${fleet} vans meet`);
    await live.settled("model.soqn --set demand=10/h");
  }
});

void test("a mistake is shown where it is, over the last good result", async (context) => {
  const live = await open(context, DEPOT);
  const { page, file } = live;
  writeFileSync(file, DEPOT.replace("size fleet", "size flet"));
  await shows(page, "#problem", "model.soqn:7:16");
  await shows(page, "#problem", "pool vans size flet;");
  await page.waitForFunction(() => Number(getComputedStyle(document.querySelector("#outcome") ?? document.body).opacity) < 0.5);
  await shows(page, "#sentence", "2 vans miss");
  writeFileSync(file, DEPOT.replace("fleet = 2", "fleet = 3"));
  await shows(page, "#sentence", "3 vans meet");
  assert.ok(await page.locator("#problem").isHidden());

  for (const [typed, state] of /** @type {const} */ ([["2.5", "visible"], ["4", "hidden"]])) {
    await page.getByRole("textbox", { name: "fleet" }).fill(typed);
    await page.keyboard.press("Enter");
    await page.locator("#problem").waitFor({ state });
  }
});

void test("a pinned scenario shows each figure's change", async (context) => {
  const live = await open(context, DEPOT);
  const { page } = live;
  await page.getByRole("button", { name: "Pin this scenario" }).click();
  await page.getByRole("slider", { name: "fleet" }).fill("4");
  await live.settled("--set fleet=4");
  assert.equal(await tile(page, "pool.utilization").locator(".change").textContent(), "−50%, was 50%");
  const cells = (/** @type {string} */ hasText) => page.locator("#changes tr", { hasText }).first().locator("td").allTextContents();
  assert.deepEqual(await cells("Resources free"), ["Resources free", "1", "3", "+200%"]);
  assert.deepEqual(await cells("Throughput"), ["Throughput", "15/h", "15/h", "no change"]);
  await page.getByRole("button", { name: "Unpin" }).click();
  assert.ok(await page.locator("#comparison").isHidden());
});

void test("play moves customers, and a queue forms", async (context) => {
  const { page } = await open(context, DEPOT.replace("15/h", "28/h"));
  await page.getByRole("button", { name: "Play" }).click();
  await page.locator("#speed").selectOption("fast");
  await shows(page, "#diagram .waiting-count", /^\d+ waiting$/);
  await page.getByRole("button", { name: "Pause" }).click();
  const dots = () => page.locator("#diagram .dots").getAttribute("d");
  const paused = await dots();
  assert.match(paused ?? "", /^M/);
  await page.getByRole("slider", { name: "Time in the run" }).fill("0.5");
  assert.notEqual(await dots(), paused);

  await page.getByRole("button", { name: "Play" }).click();
  await page.getByRole("checkbox", { name: "Fold tour" }).check();
  await shows(page, "#diagram .item.folded", "tour, 1 node");
  await page.locator("#diagram .dots[d^=M]").waitFor({ state: "attached" });
});

void test("the report and the CSV are the command's", async (context) => {
  const live = await open(context, DEPOT);
  await live.page.getByRole("slider", { name: "fleet" }).fill("3");
  await live.settled("--set fleet=3");
  for (const [name, file, line] of /** @type {const} */ ([
    ["Download report", "model.html", "soqnc report model.soqn --set fleet=3 -o -"],
    ["Download CSV", "model.csv", "soqnc eval model.soqn --set fleet=3 --format csv"],
  ])) {
    const [download] = await Promise.all([live.page.waitForEvent("download"), live.page.getByRole("button", { name }).click()]);
    assert.equal(download.suggestedFilename(), file);
    assert.equal(readFileSync(await download.path(), "utf8"), live.run(line));
  }
});

void test("names and comments with HTML in them stay text", async (context) => {
  const markup = "<img src=x onerror=alert(1)></title></pre><script>alert(2)</script>";
  const source = `// ${markup}
/// ${markup}
param note = "${markup}";
param fleet = 2;
arrivals rate 1/h; pool p size fleet;
/// ${markup}
node a fcfs mean 1min;
route p -> a -> p;
require external.wait < 1h;`;
  const live = await open(context, source, { name: "<b>&amp;.soqn" });
  const { page } = live;
  for (const selector of ["h1", ".control .note", "#sentence", "#sections"]) await shows(page, selector, markup);
  await shows(page, "#file", "<b>&amp;.soqn");
  assert.equal(await page.getByRole("textbox", { name: "note" }).inputValue(), `"${markup}"`);
  writeFileSync(live.file, `${source} ${markup}`);
  await shows(page, "#problem", markup);
  assert.equal(await page.locator("main img, main script, #file b").count(), 0);
});

/** What is cut off, lies on something else or makes the page scroll sideways. It runs in the page. */
function layoutFaults() {
  const faults = document.documentElement.scrollWidth > innerWidth ? ["the page is too wide"] : [];
  const parts = [...document.querySelectorAll("h1, h2, button, select, label, input, dt, dd, #sentence, svg text")];
  const framed = parts.filter((part) => part.checkVisibility() && !part.closest("#controls")).map((part) => ({ part, box: part.getBoundingClientRect() }));
  framed.forEach(({ part, box }, index) => {
    const room = part.closest("svg, .card, section, .tiles div, main")?.getBoundingClientRect() ?? box;
    if (box.left < room.left - 1 || box.right > room.right + 1) faults.push(`cut off: ${part.textContent}`);
    for (const { part: other, box: { left, right, top, bottom } } of framed.slice(0, index)) {
      const overlaps = Math.min(box.right, right) - Math.max(box.left, left) > 1 && Math.min(box.bottom, bottom) - Math.max(box.top, top) > 2;
      if (overlaps && !other.contains(part)) faults.push(`${part.textContent} on ${other.textContent}`);
    }
  });
  for (const table of document.querySelectorAll("#sections section > table")) {
    if (table.getBoundingClientRect().right > (table.parentElement?.getBoundingClientRect().right ?? 0)) faults.push("a table is too wide");
  }
  return faults;
}

for (const [name, source, wanted, method] of /** @type {const} */ ([
  ["the warehouse", read("examples/fulfilment.soqn"), "The bottleneck", "refined"],
  ["a warehouse of 50 stations", read("tests/page/fifty.soqn"), "×50", "refined"],
  ["classes", read("tests/soqnc/figures/classes.soqn"), /one is enough.*By class/s, "auto"],
  ["a day with a peak", read("tests/soqnc/figures/day.soqn"), "Step by step", "auto"],
])) {
  void test(`nothing overlaps for ${name}`, async (context) => {
    const { page } = await open(context, source, { flags: ["--method", method], context: { colorScheme: "dark" } });
    await shows(page, "main", wanted);
    for (const width of [360, 800, 1440]) {
      await page.setViewportSize({ width, height: 900 });
      assert.deepEqual(await page.evaluate(layoutFaults), [], `at a width of ${String(width)}`);
    }
  });
}
