// Activates the bundled extension against a stand-in for VS Code.

import assert from "node:assert/strict";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { test } from "node:test";
import { compileFunction } from "node:vm";

interface Extension {
  activate(context: { subscriptions: unknown[] }): Promise<void>;
}

/** The warnings that the extension shows when `soqn.path` is `configured` and `folder` is open. */
async function activate(configured: string, folder: string): Promise<string[]> {
  const messages: string[] = [];
  const vscode = {
    commands: { registerCommand: (): void => undefined },
    window: { showWarningMessage: (message: string): void => void messages.push(message) },
    workspace: {
      getConfiguration: (): Map<string, string> => new Map([["soqn.path", configured]]),
      onDidChangeConfiguration: (): void => undefined,
      workspaceFolders: [{ uri: { fsPath: folder } }],
    },
  };
  const bundle = join(__dirname, "extension.js");
  const load = (name: string): unknown => (name === "vscode" ? vscode : createRequire(bundle)(name));
  const loaded = { exports: {} };
  Reflect.apply(compileFunction(readFileSync(bundle, "utf8"), ["module", "require"]), undefined, [loaded, load]);
  await (loaded.exports as Extension).activate({ subscriptions: [] });
  return messages;
}

void test("a missing program gives one message that says what to do", async () => {
  const missing = join(__dirname, "no-such-soqnc");
  const messages = await activate(missing, __dirname);
  assert.equal(messages.length, 1);
  assert.ok(messages[0]?.includes(missing) && messages[0].includes("soqn.path"), messages[0]);
});

void test("a bare name is found on the PATH and never in the workspace", async (context) => {
  const root = mkdtempSync(join(tmpdir(), "soqn-"));
  const [path, home] = [process.env.PATH, process.cwd()];
  context.after(() => {
    process.env.PATH = path;
    process.chdir(home);
    rmSync(root, { recursive: true });
  });
  // Each stand-in leaves a mark and fails, so that no client is started.
  const [opened, installed] = [join(root, "opened"), join(root, "installed")];
  for (const folder of [opened, installed]) {
    mkdirSync(folder);
    writeFileSync(join(folder, "soqnc"), `#!/bin/sh\n: > '${folder}/ran'\nexit 1\n`, { mode: 0o755 });
  }
  const ran = (): boolean[] => [opened, installed].map((folder) => existsSync(join(folder, "ran")));
  // With these entries, every system looks in the working folder first.
  process.chdir(opened);
  process.env.PATH = [".", "", installed].join(delimiter);

  await activate("soqnc", opened);
  assert.deepEqual(ran(), [false, true]);

  await activate("./soqnc", opened);
  assert.deepEqual(ran(), [true, true]);
});
