// Starts `soqnc watch` on a copy of a model, and opens its page in the Chromium on the PATH.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

/** @import { Browser, BrowserContextOptions } from "playwright-core" */

const SOQNC = process.env.SOQNC ?? assert.fail("set SOQNC to the full path of a built soqnc");
/** Only a page that hangs takes this long, in milliseconds. */
const TIMEOUT = Number(process.env.PAGE_TIMEOUT ?? 120_000);

/** @param {string} path From the project's root. */
export function read(path) {
  return readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
}

export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) => folders.map((folder) => join(folder, name)));
  const executablePath = candidates.find(existsSync) ?? assert.fail("there is no Chromium on the PATH");
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
  return chromium.launch({ executablePath, args });
}

/**
 * @param {Browser} browser
 * @param {string} source
 * @param {{ name?: string, flags?: string[], context?: BrowserContextOptions }} options
 */
export async function watch(browser, source, { name = "model.soqn", flags = [], context = {} } = {}) {
  const page = await browser.newPage({ permissions: ["clipboard-read", "clipboard-write"], ...context });
  page.setDefaultTimeout(TIMEOUT);
  const folder = mkdtempSync(join(tmpdir(), "soqn-page-"));
  const file = join(folder, name);
  writeFileSync(file, source);
  const server = spawn(SOQNC, ["watch", name, "--no-open", ...flags], { cwd: folder, stdio: ["ignore", "pipe", "ignore"] });
  const exited = once(server, "exit");
  let address = "";
  for await (address of createInterface(server.stdout)) break;
  assert.match(address, /^http:\/\/127\.0\.0\.1:\d+\/$/);

  /** @type {string[]} */
  const faults = [];
  page.on("console", (message) => ["error", "warning"].includes(message.type()) && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(error.stack ?? error.message));
  page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  page.on("request", (request) => request.url().startsWith(address) || faults.push(`a request to ${request.url()}`));
  await page.goto(address).catch((/** @type {unknown} */ error) => {
    server.kill();
    throw error;
  });

  return {
    page,
    file,
    /** Waits until everything has been worked out for a command that ends so. */
    async settled(ending = "") {
      await page.waitForFunction(
        (ending) => document.body.ariaBusy === "false" && document.querySelector("#command")?.textContent.endsWith(ending),
        ending,
      );
    },
    /** What a command line prints, in the model's folder. @param {string} line */
    run(line) {
      const env = { ...process.env, SOQNC };
      return spawnSync("sh", ["-c", line.replace(/^soqnc/, '"$SOQNC"')], { cwd: folder, env, encoding: "utf8" }).stdout;
    },
    /** Stops all, and fails if the page logged an error or asked another host for anything. */
    async close() {
      await page.close();
      server.kill();
      await exited;
      rmSync(folder, { recursive: true });
      assert.deepEqual(faults, []);
    },
  };
}
