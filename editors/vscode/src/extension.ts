// Starts `soqnc lsp`. Highlighting, brackets and snippets are declared in package.json and need none of this.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { commands, type ExtensionContext, window, workspace } from "vscode";
import type { LanguageClient } from "vscode-languageclient/node";
import { locate } from "./locate";

const SETTING = "soqn.path";
let client: LanguageClient | undefined;
// Restarts take turns, so that two servers never run at once.
let turn: Promise<void> = Promise.resolve();

export function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    commands.registerCommand("soqn.restart", restart),
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration(SETTING)) {
        await restart();
      }
    }),
  );
  return restart();
}

export async function deactivate(): Promise<void> {
  const running = client;
  client = undefined;
  if (running?.isRunning()) {
    await running.dispose();
  }
}

function restart(): Promise<void> {
  turn = turn.then(deactivate, deactivate).then(start, start);
  return turn;
}

async function start(): Promise<void> {
  const configured = workspace.getConfiguration().get<string>(SETTING)?.trim() || "soqnc";
  const command = locate(configured, workspace.workspaceFolders?.[0]?.uri.fsPath);
  // Left to itself, the client answers a missing program with several messages about its own workings.
  if (command === undefined || !(await runs(command))) {
    void explainMissing(command ?? configured);
    return;
  }
  const { LanguageClient } = await import("vscode-languageclient/node");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "soqn" }));
  client = new LanguageClient("soqn", "SOQN", { command, args: ["lsp"] }, { documentSelector });
  await client.start();
}

async function runs(command: string): Promise<boolean> {
  try {
    await promisify(execFile)(command, ["--version"], { timeout: 10_000 });
    return true;
  } catch {
    return false;
  }
}

async function explainMissing(command: string): Promise<void> {
  const message =
    `Cannot run "${command}", so models are highlighted but not checked. ` +
    `Install soqnc on your PATH, or set ${SETTING} to where it is.`;
  if (await window.showWarningMessage(message, "Open Settings")) {
    await commands.executeCommand("workbench.action.openSettings", SETTING);
  }
}
