// Activates the bundled extension against a stand-in for VS Code.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { compileFunction } from "node:vm";

interface Extension {
  activate(context: { subscriptions: unknown[] }): Promise<void>;
}

void test("a missing program gives one message that says what to do", async () => {
  const missing = join(__dirname, "no-such-soqnc");
  const messages: string[] = [];
  const vscode = {
    commands: { registerCommand: (): void => undefined },
    window: { showWarningMessage: (message: string): void => void messages.push(message) },
    workspace: {
      getConfiguration: (): Map<string, string> => new Map([["soqn.path", missing]]),
      onDidChangeConfiguration: (): void => undefined,
    },
  };
  const bundle = join(__dirname, "extension.js");
  const load = (name: string): unknown => (name === "vscode" ? vscode : createRequire(bundle)(name));
  const loaded = { exports: {} };
  Reflect.apply(compileFunction(readFileSync(bundle, "utf8"), ["module", "require"]), undefined, [loaded, load]);

  await (loaded.exports as Extension).activate({ subscriptions: [] });

  assert.equal(messages.length, 1);
  assert.ok(messages[0]?.includes(missing) && messages[0].includes("soqn.path"), messages[0]);
});
